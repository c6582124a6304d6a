"""Whether those who ticked no box chose none of them, or were never asked."""

from collections.abc import Iterable, Sequence

import numpy as np

from multical_cli.arrays import Mask
from multical_cli.columns.labels import Labels
from multical_cli.columns.spelling import spelt_name, spelt_value
from multical_cli.guesses.guess import NONE_CHOSEN, Guess
from multical_cli.messages import counted

# A filter question has at most this many answers, and stands within this many columns before the one that it routes.
_MOST_ANSWERS, COLUMNS_BEFORE = 12, 10
# If all were asked, a group without one tick would arise with less than this chance.
_CHANCE = 1e-3


def doubt_base(guess: Guess, none: Mask, counting: Mask, earlier: Iterable[Labels], is_blank: bool) -> None:
    """Warn if an `earlier` column shows that the question was routed, or if a tenth of its base left every box blank.

    none, counting: (respondents,), those of the base who ticked no box, and all of the base.
    """
    if not none.any() or guess.given.among or guess.given.base:
        return
    text = f"{counted(int(none.sum()), 'respondent')} ticked no box, and count as choosing none"
    everyone = "if all were asked", {"base": "All respondents"}
    routes = [route for column in earlier if (route := _route(column.take(counting), none[counting]))]
    if routes:
        _, condition = max(routes)
        guess.doubt(
            f"{text}. Only those with {condition} ticked any.",
            ("if only they were asked", {"among": condition}),
            everyone,
        )
    elif is_blank and 10 * none.sum() >= counting.sum():
        anyone = {"among": f"{spelt_name(guess.given.name)} != {spelt_value(NONE_CHOSEN)}"}
        guess.doubt(f"{text}.", everyone, ("to leave them out; a condition for who was asked is better", anyone))
    elif is_blank:
        guess.note(f"{text}.")


def _route(column: Labels, none: Mask) -> tuple[int, str] | None:
    """How many respondents this column would take out of the base, and the condition for the rest."""
    used = column.used()
    if not 1 < len(used) <= _MOST_ANSWERS:
        return None
    ticking = np.bincount(column.codes[~none], minlength=len(column.texts))
    asked = [code for code in used if ticking[code]]
    is_out = ~np.isin(column.codes, asked)
    if len(asked) == len(used) or ticking[asked].sum() < ticking.sum() or none.mean() ** is_out.sum() > _CHANCE:
        return None
    return int(is_out.sum()), _condition(column.column, [column.texts[code] for code in asked])


def _condition(name: str, values: Sequence[str]) -> str:
    spelt = ", ".join(map(spelt_value, sorted(values)))
    return f"{spelt_name(name)} == {spelt}" if len(values) == 1 else f"{spelt_name(name)} in ({spelt})"

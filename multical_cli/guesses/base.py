"""Whether those who ticked no box chose none of them, were never asked, or had left the survey."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from multical_cli.arrays import Floats, Ints, Mask
from multical_cli.columns.labels import Labels
from multical_cli.columns.spelling import spelt_name, spelt_value
from multical_cli.frozen import frozen
from multical_cli.guesses.guess import NONE_CHOSEN, Guess, Reading
from multical_cli.messages import counted
from multical_cli.settings.conditions import Comparison, Compound

# A filter question has at most this many answers, and stands within this many columns before the one that it routes.
_MOST_ANSWERS, COLUMNS_BEFORE = 12, 10
# So many of the later columns, evenly spread, show who went on with the survey.
COLUMNS_AFTER = 60
# If all were asked, a group without one tick would arise with less than this chance.
_CHANCE = 1e-3
# The shares of a base from which those who broke off, and all who left every box blank, get a warning.
_BROKE_OFF, _LEFT_BLANK = 0.01, 0.1
# Later columns show who broke off only if they are empty for less than this share of those who ticked a box.
_TICKED_AND_STOPPED = 0.1
# A later question was for all if most who ticked a box answered it, and so many of the others.
_WENT_ON = 5


@frozen
class Surroundings:
    """The columns before and after a question, which are read only if needed, and each respondent's wave."""

    before: Iterable[Labels]
    after: Iterable[Labels]
    wave: Ints


class _Route(NamedTuple):
    """A filter question: how many it takes out of the base, and conditions for those sent on and those sent past.

    is_sent_past: (respondents,), who gave one of its other answers.
    """

    taken_out: int
    sent_on: str
    sent_past: str
    is_sent_past: Mask


def doubt_base(guess: Guess, ticked: Mask, base: Mask, around: Surroundings, is_blank: bool) -> None:
    """Warn if those of the `base` who ticked nothing were routed past the question, broke off, or are many.

    ticked, base: (respondents,). It `is_blank` if the file has no value for a box that was seen and left alone.
    Words for the base settle who was asked. They do not settle a break-off, since that is never an answer.
    """
    none, given, name = base & ~ticked, guess.given, spelt_name(guess.given.name)
    if not none.any():
        return
    count = int(none.sum())
    text = f"{counted(count, 'respondent')} ticked no box, and count{'s' * (count == 1)} as choosing none."
    anyone = f"{name} is not blank" if is_blank else f"{name} != {spelt_value(NONE_CHOSEN)}"
    only_ticked = _narrowed(guess, [anyone], base="Those who chose at least one")
    if not is_blank and given.among and _asks_if_filled(given.among.tree, given.name):
        guess.doubt(f"{text} They have a no, so they are not blank.", ("to leave them out", only_ticked))
        return
    routes = (route for column in around.before if (route := _route(column, none, base)))
    route = max(routes, key=lambda each: each[:2], default=None)
    doubted = none & ~route.is_sent_past if route else none
    stopped, later_columns = _break_offs(ticked, doubted, base, around) if is_blank else (0, [])
    went_on = [anyone, *(f"{spelt_name(each)} is not blank" for each in later_columns)]
    broke_off = f" {stopped:,} of them answered nothing later, and may have broken off." if stopped else ""
    whole = "Those who were asked" if given.among else "All respondents"
    everyone: Reading = "if all were asked", _narrowed(guess, base=whole)
    if later_columns:
        kept = _narrowed(
            guess, [route.sent_past, *went_on] if route else went_on, base=_without_break_offs(given.base or whole)
        )
        everyone = "to keep all but those who broke off", kept
    if route and not given.base:
        asked = _narrowed(guess, [route.sent_on])
        if later_columns:
            asked = _narrowed(guess, [route.sent_on], went_on, base=_without_break_offs("Those who were asked"))
        text += f"{broke_off * bool(later_columns)} Only those with {route.sent_on} ticked any."
        guess.doubt(text, ("if only they were asked", asked), everyone)
    elif later_columns:
        guess.doubt(text + broke_off, everyone, ("to leave out all who ticked no box", only_ticked))
    elif is_blank and not given.base and (stopped or none.sum() >= _LEFT_BLANK * base.sum()):
        guess.doubt(text + broke_off, ("if they chose none", everyone[1]), ("to leave them out", only_ticked))
    elif is_blank:
        guess.note(text)


def _narrowed(guess: Guess, *clauses: Sequence[str], base: str = "") -> dict[str, str]:
    """The keys for those who meet the user's own condition, and at least one comparison of each clause."""
    parts, own = [(" or ".join(clause), len(clause) > 1) for clause in clauses], guess.given.among
    if own:
        parts.insert(0, (own.text, isinstance(own.tree, Compound) and own.tree.joint == "or"))
    among = " and ".join(f"({text})" if has_or and len(parts) > 1 else text for text, has_or in parts)
    among = f"{own.scope}: {among}" if own and own.scope else among
    return {key: value for key, value in (("among", among), ("base", base)) if value}


def _without_break_offs(base: str) -> str:
    return f"{base.rstrip('.')}, less those who broke off"


def _asks_if_filled(node: Compound | Comparison, name: str) -> bool:
    """Whether a condition is that this question is not blank."""
    return isinstance(node, Comparison) and node.sign == "not blank" and node.column.text == name


def _route(column: Labels, none: Mask, base: Mask) -> _Route | None:
    """The column as a filter question, if those who ticked a box all gave some of its answers."""
    used = column.take(base).used()
    if not 1 < len(used) <= _MOST_ANSWERS:
        return None
    ticking = np.bincount(column.codes[base & ~none], minlength=len(column.texts))
    asked = [code for code in used if ticking[code]]
    is_out = base & ~np.isin(column.codes, asked)
    if len(asked) == len(used) or ticking[asked].sum() < ticking.sum() or none[base].mean() ** is_out.sum() > _CHANCE:
        return None
    sent_on, sent_past = (
        _condition(column.column, [column.texts[code] for code in used if (code in asked) == is_on])
        for is_on in (True, False)
    )
    return _Route(int(is_out.sum()), sent_on, sent_past, is_out & ~column.blank)


def _condition(name: str, values: Sequence[str]) -> str:
    spelt = ", ".join(map(spelt_value, sorted(values)))
    return f"{spelt_name(name)} == {spelt}" if len(values) == 1 else f"{spelt_name(name)} in ({spelt})"


def _break_offs(ticked: Mask, doubted: Mask, base: Mask, around: Surroundings) -> tuple[int, list[str]]:
    """How many of the `doubted` answered nothing later, and later columns of which each of the others answered one.

    No columns are given unless one was for all, since the later questions may be only for those who ticked a box.
    """
    least, wave = _BROKE_OFF * base.sum(), around.wave
    if doubted.sum() < least:
        return 0, []
    # A column that nearly all have, such as a weight or a panel's profile, was not asked in the survey.
    filled = {each.column: ~each.blank for each in around.after if each.blank.sum() >= least}
    silent = ~np.any([np.zeros(len(base), bool), *filled.values()], axis=0)

    def share_silent(among: Mask) -> Floats:
        return (np.bincount(wave, among & silent) / np.maximum(np.bincount(wave, among), 1))[wave]

    shows_break_offs = share_silent(ticked) < np.minimum(_TICKED_AND_STOPPED, share_silent(doubted) / 2)
    if (stopped := int((doubted & silent).sum())) < least or not shows_break_offs[doubted & silent].all():
        return 0, []
    for_all = (own for own in filled.values() if 2 * (own & ticked).sum() > ticked.sum())
    if not any((own & ~ticked).sum() >= _WENT_ON for own in for_all):
        return stopped, []
    later_columns, waiting = [], doubted & ~silent if (doubted & ~silent).any() else ~ticked & ~silent
    while waiting.any():
        later_columns.append(max(filled, key=lambda name: int((filled[name] & waiting).sum())))
        waiting &= doubted & ~filled[later_columns[-1]]
    return stopped, later_columns

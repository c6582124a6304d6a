"""Results from outside the survey: which outcome and level each is of, and whether it can be one."""

from collections.abc import Sequence

import numpy as np

from multical_cli.arrays import Floats
from multical_cli.columns.references import leading_name, position
from multical_cli.errors import OptionError
from multical_cli.messages import listing, printable, quoted, suggestion
from multical_cli.survey.outcomes import Outcome

# How far from one the shares of all an outcome's levels may sum, by rounding.
_ROUNDING = 0.011


def known_results(texts: Sequence[str], outcomes: Sequence[Outcome]) -> dict[str, Floats]:
    """By outcome, each level's true overall result, or NaN: (levels,)."""
    known: dict[str, Floats] = {}
    for text in texts:
        subject, _, number = text.rpartition("=")
        try:
            value = float(number.removesuffix("%")) / (100 if number.endswith("%") else 1)
        except ValueError:
            value = np.nan
        if not subject or not np.isfinite(value):
            raise OptionError(f"--known takes OUTCOME=VALUE or OUTCOME:LEVEL=VALUE, not {quoted(text)}.")
        outcome, level = level_named(subject, outcomes, "--known")
        if outcome.is_share and not 0 < value < 1:
            guess = f" Did you mean {value / 100:g}?" if 1 < value < 100 else ""
            raise OptionError(f"--known {quoted(text)}: a share must lie between 0 and 1.{guess}")
        values = known.setdefault(outcome.name, np.full(len(outcome.levels), np.nan))
        if np.isfinite(values[level]):
            raise OptionError(f"--known gives {quoted(subject)} twice.")
        values[level] = value
    for outcome in outcomes:
        if outcome.name in known and outcome.has_rivals:
            known[outcome.name] = as_rivals(known[outcome.name][None], outcome, "--known")[0]
    return known


def level_named(text: str, outcomes: Sequence[Outcome], flag: str) -> tuple[Outcome, int]:
    """Read OUTCOME or OUTCOME:LEVEL. No text at all stands for the only outcome."""
    names = [outcome.name for outcome in outcomes]
    if not text and len(names) > 1:
        raise OptionError(f"{flag}: with several outcomes, say which, as in {printable(names[0])}=...")
    whole = position(text, names) if text else 0
    found = leading_name(text, ":", names) if whole is None else (whole, "")
    if found is None:
        word = text.split(":")[0]
        raise OptionError(f"{flag}: {quoted(word)} is not among the outcomes. {suggestion(word, names)}")
    outcome, label = outcomes[found[0]], found[1]
    for word in (label, outcome.label_of_code.get(label.strip(), label)):
        if (level := position(word, outcome.levels)) is not None:
            return outcome, level
    if outcome.levels == ("",):
        raise OptionError(f"{flag}: {quoted(outcome.name)} is a number, and has no level {quoted(label)}.")
    if not label:
        raise OptionError(
            f"{flag}: {quoted(outcome.name)} has the levels {listing(outcome.levels)}. Say which, as in "
            f"{printable(outcome.name)}:{printable(outcome.levels[0])}=..."
        )
    raise OptionError(
        f"{flag}: {quoted(outcome.name)} has no level {quoted(label)}. {suggestion(label, outcome.levels)}"
    )


def as_rivals(shares: Floats, outcome: Outcome, flag: str, names: Sequence[str] = ()) -> Floats:
    """Shares of levels that exclude each other, (rows, levels). A full row is scaled to sum to exactly one.

    A row with levels left open must leave them some share. `names` are the rows', for the error.
    """
    sums, is_full = np.nansum(shares, axis=1), np.isfinite(shares).all(axis=1)
    if (wrong := np.flatnonzero(np.where(is_full, np.abs(sums - 1) > _ROUNDING, sums >= 1 - 1e-9))).size:
        where = f" for {listing(names[row] for row in wrong.tolist())}" if names else ""
        raise OptionError(
            f"{flag}: the shares of {quoted(outcome.name)} sum to {sums[wrong[0]]:.4g}{where}. Those of all its levels "
            f"({listing(outcome.levels)}) must sum to 1, and those of some to less."
        )
    return shares / np.where(is_full, sums, 1)[:, None]

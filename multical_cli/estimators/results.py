"""Results from outside the survey: which outcome and level each is of, and whether it can be one."""

from collections.abc import Sequence

import numpy as np

from multical_cli.arrays import Floats
from multical_cli.columns.references import leading_name, position
from multical_cli.errors import OptionError
from multical_cli.messages import listing, printable, quoted, suggestion
from multical_cli.questions.outcomes import Outcome
from multical_cli.questions.question import measure_named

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
        values = known.setdefault(outcome.key, np.full(len(outcome.levels), np.nan))
        if np.isfinite(values[level]):
            raise OptionError(f"--known gives {quoted(subject)} twice.")
        values[level] = value
    for outcome in outcomes:
        if outcome.key in known and outcome.has_rivals:
            known[outcome.key] = as_rivals(known[outcome.key][None], outcome, "--known")[0]
    return known


def level_named(text: str, outcomes: Sequence[Outcome], flag: str) -> tuple[Outcome, int]:
    """The outcome and level that OUTCOME or OUTCOME:LEVEL names. No text at all stands for the only outcome."""
    names = list(dict.fromkeys(outcome.name for outcome in outcomes))
    if not text and len(names) > 1:
        raise OptionError(f"{flag}: with several outcomes, say which, as in {printable(names[0])}=...")
    whole = position(text, names) if text else 0
    found = leading_name(text, ":", names) if whole is None else (whole, "")
    if found is None:
        word = text.split(":")[0]
        raise OptionError(f"{flag}: {quoted(word)} is not among the outcomes. {suggestion(word, names)}")
    name, label = names[found[0]], found[1]
    owners = {
        each: outcome for outcome in outcomes for each in outcome.measures if outcome.name == name and each.is_level
    }
    if not owners:
        raise OptionError(f"{flag} is for a mean or a share, and {quoted(name)} is estimated as a ratio or a quantile.")
    if measure := measure_named(label, list(owners)):
        return owners[measure], measure.column
    if not (levels := [each.level for each in owners if each.level]):
        raise OptionError(f"{flag}: {quoted(name)} is a number, and has no level {quoted(label)}.")
    if not label:
        raise OptionError(
            f"{flag}: {quoted(name)} has the levels {listing(levels)}. Say which, as in "
            f"{printable(name)}:{printable(levels[0])}=..."
        )
    raise OptionError(f"{flag}: {quoted(name)} has no level {quoted(label)}. {suggestion(label, levels)}")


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

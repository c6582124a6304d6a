"""The order of the waves."""

import numpy as np

from multical_cli.guesses.calendar import is_ambiguous
from multical_cli.inputs.stages import Inputs
from multical_cli.messages import Messages, listing, quoted
from multical_cli.questions.levels import levels_of


def in_order(parts: list[Inputs], inputs: Inputs, messages: Messages) -> list[Inputs]:
    """The `parts` of `inputs`, which are its waves, by their codes, their dates, or else in natural order."""
    if (each := inputs.roles.each) is None:
        return parts
    column = inputs.labels[each]
    place = levels_of(column, Messages()).of_respondent
    parts = sorted(parts, key=lambda part: int(place[np.searchsorted(inputs.rows, part.rows[0])]))
    labels = [part.wave for part in parts]
    shown = listing(map(quoted, labels), 12)
    if len(parts) == 1:
        messages.warn(f"{column.where} has only the wave {shown}, so there is no change to test.")
    elif not column.codebook and is_ambiguous(labels):
        messages.warn(
            f"{column.where}: the dates are read with the month first, which gives the order {shown}. If the day comes "
            "first, write them as in 2026-01-31, or put them in order with --derive."
        )
    else:
        messages.note(f"The waves are taken in the order {shown}. --derive can give them another.")
    return parts

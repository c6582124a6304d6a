"""The order of the waves."""

import numpy as np

from multical_cli.columns.dates import LEADS, is_date, order_flag, possible_orders
from multical_cli.guesses.calendar import in_time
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
    orders = possible_orders(column.source, labels)
    if len(parts) == 1:
        messages.warn(f"{column.where} has only the wave {shown}, so there is no change to test.")
    elif not column.codebook and len({tuple(in_time(labels, order) or ()) for order in orders}) > 1:
        messages.warn(
            f"{column.where}: the dates are read with {LEADS[orders[0]]}, which gives the order {shown}. If that is "
            f"right, say {order_flag(column.source, orders[0])}; for {LEADS[orders[1]]}, say "
            f"{order_flag(column.source, orders[1])}."
        )
    elif not column.codebook and all(map(is_date, labels)) and not in_time(labels, next(iter(orders), None)):
        messages.warn(
            f"{column.where}: the dates have no one order of day and month, so the waves are taken as {shown}. Write "
            "them all as in 2026-01-31."
        )
    else:
        messages.note(f"The waves are taken in the order {shown}. --derive can give them another.")
    return parts

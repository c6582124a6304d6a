"""The order of the waves, and answers that change between them."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from multical_cli.columns.dates import LEADS, is_date, order_flag, possible_orders
from multical_cli.guesses.calendar import in_time
from multical_cli.inputs.stages import Inputs
from multical_cli.messages import Messages, listing, quoted
from multical_cli.questions.levels import levels_of
from multical_cli.questions.question import Question
from multical_cli.statistics.estimates import Figures

# An answer that nobody gave is taken as not offered if the neighbouring wave's share would have had so many give it.
_EXPECTED = 10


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


def warn_of_replaced_answers(
    questions: Sequence[Question], cells: Figures, waves: Sequence[str], inputs: Inputs, messages: Messages
) -> None:
    """Warn where some answers end in the wave in which others start. `cells` is (waves, rows, columns)."""
    differences = inputs.respondents.wave_differences if inputs.respondents else ()
    known, start = {each.column for each in differences if each.labels and each.text in messages.warnings}, 0
    for question in questions:
        own = [(row, each) for row, each in enumerate(question.measures, start) if each.kind in ("answer", "option")]
        start += len(question.measures)
        rows, labels = [row for row, _ in own], np.array([each.label for _, each in own], object)
        shares, n = cells.value[:, rows, 0], cells.n_eff[:, rows, 0]
        for pair in pairwise(np.flatnonzero(np.isfinite(shares).any(axis=1)).tolist()):
            gone, new = (labels[(shares[a] * n[b] >= _EXPECTED) & (shares[b] == 0)] for a, b in (pair, pair[::-1]))
            if gone.size and new.size and question.name not in known:
                messages.warn(
                    f"{quoted(question.name)}: between {listing(quoted(waves[at]) for at in pair)}, "
                    f"{listing(map(quoted, gone), 5)} gave way to {listing(map(quoted, new), 5)}. If an answer was "
                    "only reworded, its changes are false: join its labels with --collapse, or with the question's "
                    "answers in a config."
                )

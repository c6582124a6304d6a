"""Tell a question's shape, and read its options by that."""

from collections.abc import Sequence

from multical_cli.arrays import Ints, Mask
from multical_cli.choices.boxes import from_boxes, from_ranks
from multical_cli.choices.choice import Choice, check_count
from multical_cli.choices.lists import from_lists
from multical_cli.columns.labels import Labels
from multical_cli.errors import OptionError
from multical_cli.guesses.base import Surroundings
from multical_cli.guesses.groups import are_plain_numbers, hold_ranks, never_repeat
from multical_cli.guesses.guess import Guess
from multical_cli.guesses.ticks import is_lone_box, is_write_in, yes_and_no


def shape_of(guess: Guess, columns: Sequence[Labels]) -> str:
    """One of "boxes", "ranks", "list" and "mentions". In the last, each column is a place, and holds an option."""
    declaration = guess.declaration
    if declaration.ticked and declaration.answers:
        raise OptionError(declaration.fault("answers", "with ticked, each column is an option. Name them with items."))
    if declaration.ticked or (len(columns) == 1 and not declaration.answers and _is_a_box(guess, columns[0])):
        return "boxes"
    if len(columns) == 1:
        return "list"
    if declaration.answers:
        return "mentions"
    if declaration.kind == "ranking":
        return (
            "ranks"
            if guess.stated.kind != "ranking" and (hold_ranks(columns) or are_plain_numbers(columns))
            else "mentions"
        )
    is_unclear = not guess.stated.ticked and any(not yes_and_no(each) and not is_write_in(each) for each in columns)
    return "mentions" if is_unclear and never_repeat(columns) else "boxes"


def choices_of(
    guess: Guess, columns: Sequence[Labels], wave: Ints, among: Mask, around: Surroundings | None = None
) -> list[Choice]:
    """The options of a select-all question or a ranking.

    wave, among: (respondents,), each one's wave, and who was asked. The columns `around` it may show who was not.
    """
    shape = shape_of(guess, columns)
    if shape in ("list", "mentions"):
        return from_lists(guess, columns, among, around)
    check_count(guess, len(columns))
    return from_ranks(guess, columns, among) if shape == "ranks" else from_boxes(guess, columns, wave, among, around)


def _is_a_box(guess: Guess, column: Labels) -> bool:
    return (
        guess.declaration.kind == "multi" and is_lone_box(column) and not any("[" in each[:1] for each in column.texts)
    )

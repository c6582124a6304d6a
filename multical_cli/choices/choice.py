"""One option of a question that takes several answers."""

from collections.abc import Sequence

from multical_cli import limits
from multical_cli.arrays import Floats, Mask
from multical_cli.errors import InputError
from multical_cli.frozen import frozen
from multical_cli.guesses.guess import Guess


@frozen
class Choice:
    """label, level: its name for readers, and in `estimates.csv`. aliases: its column, or its codes.

    chosen, asked: (respondents,). rank: (respondents,), its place in each one's order, or NaN.
    """

    label: str
    level: str
    chosen: Mask
    asked: Mask
    aliases: tuple[str, ...] = ()
    rank: Floats | None = None
    note: str = ""


def check_count(guess: Guess, count: int, commonest: Sequence[str] = ()) -> None:
    """Refuse a question with too many options, or none."""
    if not count:
        raise InputError(f"{guess.given.title} lists no options: it is blank for every respondent.")
    if count > limits.OUTCOME_LEVELS and not commonest:
        raise InputError(
            f"{guess.given.title} has {count:,} options, and a question may have {limits.OUTCOME_LEVELS}. Split it."
        )
    if count > limits.OUTCOME_LEVELS:
        raise InputError(
            guess.with_readings(
                f"There are {count:,} options, and a question may have {limits.OUTCOME_LEVELS}.",
                (
                    "with the options that were offered, of which these are the commonest",
                    {"answers": [*commonest], "other": "Other"},
                ),
            )
        )

"""The failures that a user can cause or mend, each with its exit code."""

from collections.abc import Sequence


class MulticalError(Exception):
    """A failure whose message names the cause and the way out."""

    exit_code = 1


class OptionError(MulticalError):
    """The options are wrong, or contradict each other."""

    exit_code = 2


class InputError(MulticalError):
    """An input cannot be used, or an output cannot be written."""

    exit_code = 3


class InfeasibleError(MulticalError):
    """No weights can meet the targets and bounds.

    Each of `repairs` is a list of command-line words that makes the problem solvable when added.
    """

    exit_code = 4

    def __init__(self, message: str, repairs: Sequence[Sequence[str]] = ()) -> None:
        super().__init__(message)
        self.repairs = [list(repair) for repair in repairs]


class SolverError(MulticalError):
    """The solver did not reach a certified answer."""

    exit_code = 5

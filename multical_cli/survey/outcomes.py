"""Outcomes as columns of numbers: the value itself, or an indicator for each level."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from multical_cli.arrays import Floats, Ints, Mask


@dataclass(frozen=True)
class Outcome:
    """A number has one level, ''.

    values: (respondents, levels), with zeros where there was no answer. answered: (respondents,).
    is_multi: whether a respondent may have several levels, or none.
    """

    name: str
    levels: tuple[str, ...]
    values: Floats
    answered: Mask
    is_share: bool
    is_multi: bool = False
    label_of_code: Mapping[str, str] = field(default_factory=dict)

    def take(self, keep: Mask | Ints) -> "Outcome":
        return replace(self, values=self.values[keep], answered=self.answered[keep])

    @property
    def has_rivals(self) -> bool:
        """Whether its levels exclude each other, so that their shares sum to one."""
        return len(self.levels) > 1 and not self.is_multi

    @property
    def is_constant(self) -> bool:
        answers = self.values[self.answered]
        return bool((answers == answers[:1]).all())

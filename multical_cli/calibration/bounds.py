"""The bounds on the weights, and on their adjustments: final over base weight, both in people."""

import math

import numpy as np

from multical_cli.arrays import Floats
from multical_cli.errors import OptionError
from multical_cli.frozen import frozen
from multical_cli.messages import Messages
from multical_cli.settings.groups.weighting import WeightOptions
from multical_cli.survey.survey import Survey


@frozen
class Bounds:
    """Each is named as its option is. Those on the weights are in multiples of the mean weight."""

    min_weight: float = 0.0
    max_weight: float = math.inf
    min_adjustment: float = -math.inf
    max_adjustment: float = math.inf

    @property
    def on_adjustments(self) -> bool:
        return math.isfinite(self.min_adjustment) or math.isfinite(self.max_adjustment)

    @property
    def allow_zero(self) -> bool:
        return self.min_weight <= 0 and self.min_adjustment <= 0

    @property
    def allow_negative(self) -> bool:
        return self.min_weight < 0 and self.min_adjustment < 0

    def at(self, base: Floats) -> tuple[Floats, Floats]:
        """The least and the greatest weight for each of some base weights, which are on the weights' own scale."""
        return (
            np.maximum(self.min_weight, self.min_adjustment * base),
            np.minimum(self.max_weight, self.max_adjustment * base),
        )

    def __str__(self) -> str:
        """Those that restrict anything, in words."""
        parts = []
        if self.min_weight > 0 or math.isfinite(self.max_weight):
            parts.append(f"weights from {self.min_weight:g} to {self.max_weight:g}")
        if self.on_adjustments:
            parts.append(f"adjustments {range_in_words(self.min_adjustment, self.max_adjustment)}")
        return " and ".join(parts)


def range_in_words(least: float, most: float) -> str:
    if math.isinf(least) or math.isinf(most):
        return f"of at most {most:g}" if math.isinf(least) else f"of at least {least:g}"
    return f"from {least:g} to {most:g}"


def resolve_bounds(survey: Survey, options: WeightOptions, messages: Messages) -> Bounds:
    bounds = Bounds(options.min_weight, options.max_weight, options.min_adjustment, options.max_adjustment)
    size = survey.targets.size
    if bounds.on_adjustments and survey.base_total is None:
        messages.note(
            f"There are no base weights in people, so adjustments are measured from base weights that are scaled to "
            f"the targets' total, {size:,.10g}."
        )
    elif bounds.on_adjustments and survey.targets.are_shares and not 0.5 < survey.base_scale < 2:
        raise OptionError(
            f"An adjustment is a final weight over a base weight, both in people. The base weights sum to "
            f"{survey.base_total:,.10g}, but the targets are shares. Give the number of people with --population-size."
        )
    return bounds

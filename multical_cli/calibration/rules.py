"""Rules that choose λ. None looks at an outcome."""

from collections.abc import Callable

from multical_cli.calibration.path import LambdaPath, PathPoint
from multical_cli.frozen import frozen
from multical_cli.messages import percent
from multical_cli.settings.groups.weighting import WeightOptions


@frozen
class ChosenPenalty:
    """The point on the path of λ that a rule picks, and why."""

    point: PathPoint
    reason: str


def by_gain(path: LambdaPath, options: WeightOptions) -> ChosenPenalty:
    """The paper's rule: take a set share of the balance that any λ could gain over raking."""
    point = path.crossing(lambda point: path.gain(point) - options.gain)
    if point is None:
        return ChosenPenalty(path.raking, "there is no balance to gain over raking")
    return ChosenPenalty(point, f"it gains {percent(options.gain)} of the possible balance")


def by_budget(path: LambdaPath, options: WeightOptions) -> ChosenPenalty:
    """Choose λ by gain, but stop sooner if n_eff would fall too far below raking's."""
    least = (1 - options.budget) * path.raking.n_eff
    point = path.crossing(lambda point: least - point.n_eff)
    # Any point further down bounds the gain from above, so the costly floor is seldom needed.
    if point and any(
        lower.penalty < point.penalty and path.gain(point, lower) <= options.gain for lower in path.descent()
    ):
        return ChosenPenalty(point, f"it spends {percent(options.budget)} of raking's n_eff")
    return by_gain(path, options)


RULES: dict[str, Callable[[LambdaPath, WeightOptions], ChosenPenalty]] = {"budget": by_budget, "gain": by_gain}

"""The statistics that the commands give."""

from multical_cli.statistics.kinds.mean import Mean
from multical_cli.statistics.kinds.quantile import Quantile
from multical_cli.statistics.kinds.ratio import Ratio
from multical_cli.statistics.kinds.share import Share
from multical_cli.statistics.kinds.total import Count, Total
from multical_cli.statistics.statistic import Statistic

MEAN, SHARE, TOTAL, COUNT, RATIO = Mean(), Share(), Total(), Count(), Ratio()

_OF_NUMBERS: list[Statistic] = [MEAN, TOTAL, Quantile("median", 0.5)]


def statistic_named(name: str) -> Statistic:
    """Return the statistic for a checked word of `--statistics`. Any that is not listed is a percentile, as p25 is."""
    listed = next((each for each in _OF_NUMBERS if each.name == name), None)
    return listed or Quantile(name, float(name.removeprefix("p")) / 100)

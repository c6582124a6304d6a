"""The statistics that the commands give."""

from multical_cli.statistics.kinds.mean import Mean
from multical_cli.statistics.kinds.share import Share
from multical_cli.statistics.kinds.total import Count, Total
from multical_cli.statistics.statistic import Statistic

MEAN, SHARE, TOTAL, COUNT = Mean(), Share(), Total(), Count()

# A number, or a scale, has a row for each of these in `tables` and in `drp`.
OF_NUMBERS: list[Statistic] = [MEAN]

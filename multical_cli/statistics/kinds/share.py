"""A share: the mean of answers that are 0 or 1, with Wilson's interval."""

from functools import partial

from multical_cli.statistics import intervals
from multical_cli.statistics.intervals import Interval
from multical_cli.statistics.kinds.mean import Mean
from multical_cli.statistics.statistic import IntervalInputs


class Share(Mean):
    name = "share"
    is_share = True

    def intervals(self, found: IntervalInputs) -> list[Interval]:
        columns = (each.tolist() for each in (found.value, found.error, found.t, found.n_eff, found.is_small))
        return list(map(partial(intervals.of_share, is_modelled=found.is_modelled), *columns))

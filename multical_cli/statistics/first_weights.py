"""The weights on the variables that have no free level, from which the free levels get their shares."""

import numpy as np

from multical_cli.arrays import Floats
from multical_cli.calibration.recalibrate import recalibrated
from multical_cli.calibration.weighting import Weighting, weigh_on
from multical_cli.frozen import frozen
from multical_cli.settings.groups.weighting import WeightOptions
from multical_cli.statistics.weights import Weights
from multical_cli.survey.survey import Survey
from multical_cli.survey.terms import Term


@frozen
class WeightsOnOthers:
    """`weighting` is None if every variable has a free level, and then the `values` are the base weights."""

    values: Floats
    weighting: Weighting | None = None

    @classmethod
    def of(cls, options: WeightOptions, survey: Survey, kept: Term) -> "WeightsOnOthers":
        if not kept and not survey.of_households:
            return cls(survey.base)
        weighting = weigh_on(options, survey, kept)
        return cls(weighting.fit.weights, weighting)

    def influence(self, scores: Floats) -> Floats:
        """Each respondent's influence on Σ w × scores, for each row of scores."""
        if self.weighting is None:
            return self.values * scores
        calibrator = self.weighting.calibrator
        return self.values * Weights(calibrator.survey, self.values, 1.0, calibrator).residuals(scores)

    def replicated(self, multipliers: Floats) -> Floats:
        """The same weights in some replicates: (replicates, respondents), as the multipliers are."""
        if self.weighting is None:
            return self.values * multipliers
        return np.array(
            [weights for weights, _ in recalibrated(self.weighting, multipliers, [None] * len(multipliers))]
        )

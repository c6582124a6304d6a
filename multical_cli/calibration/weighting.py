"""From a survey and the weighting options to certified weights, choosing λ if need be."""

from dataclasses import replace
from functools import cached_property

from multical_cli import progress
from multical_cli.calibration.bounds import Bounds
from multical_cli.calibration.calibrator import Calibrator, Fit
from multical_cli.calibration.method import resolve_method
from multical_cli.calibration.path import LambdaPath
from multical_cli.calibration.rules import RULES
from multical_cli.frozen import frozen
from multical_cli.messages import Messages
from multical_cli.settings.groups.inputs import DataOptions
from multical_cli.settings.groups.weighting import WeightOptions
from multical_cli.survey.survey import Survey
from multical_cli.survey.terms import Term

SOLVES_TO_CHOOSE = 15


@frozen
class Weighting:
    """Certified weights, and why their λ was chosen. `floor` says how any imbalance at λ → 0 was found."""

    calibrator: Calibrator
    fit: Fit
    reason: str = "given"
    gain: float | None = None
    floor: str | None = None

    @cached_property
    def raking(self) -> "Weighting":
        """The baseline, on the margins alone."""
        calibrator, survey = self.calibrator, self.calibrator.survey
        method = calibrator.method.raking(survey)
        if method.exact != calibrator.method.exact or 0 in self.fit.lambdas.values():
            calibrator = Calibrator.of(survey, method, calibrator.solves)
        elif not self.fit.lambdas:
            return self
        return Weighting(calibrator, calibrator.or_relaxed().fit({}, self.fit))


def feasible_calibrator(
    survey: Survey, options: WeightOptions, data: DataOptions, messages: Messages, solves: int = 0
) -> Calibrator:
    """Return a calibrator that has weights, or raise with repairs, which repeat the recodes and filters in `data`."""
    method = resolve_method(survey, options, messages)
    calibrator = Calibrator.of(survey, method, solves or (SOLVES_TO_CHOOSE if method.lambdas is None else 1))
    if not calibrator.is_feasible:
        from multical_cli.calibration.infeasibility import explain

        raise explain(calibrator, data, bool(options.reference))
    return calibrator


def weigh(calibrator: Calibrator, options: WeightOptions) -> Weighting:
    if calibrator.method.lambdas is not None:
        with progress.task("Weighting"):
            return Weighting(calibrator, calibrator.fit(calibrator.method.lambdas))
    with progress.task("Choosing λ") as advance:
        return chosen(LambdaPath(calibrator, advance), options)


def chosen(path: LambdaPath, options: WeightOptions) -> Weighting:
    choice = RULES[options.select](path, options)
    weighting = Weighting(path.calibrator, choice.point.fit, f"chosen by the {options.select} rule: {choice.reason}")
    return replace(weighting, gain=path.gain(choice.point), floor=path.floor_status) if path.floor_status else weighting


def weigh_on(options: WeightOptions, survey: Survey, kept: Term) -> Weighting:
    """The weights on some of the variables alone. Where none exist, the whole problem will say why."""
    method = resolve_method(survey, options, Messages()).onto(kept)
    calibrator = Calibrator.of(survey.onto(kept), method, SOLVES_TO_CHOOSE)
    if not calibrator.can_reach_total:
        calibrator = Calibrator.of(calibrator.survey, replace(method, bounds=Bounds(), distance="squared"))
    return weigh(calibrator.or_relaxed(), options)

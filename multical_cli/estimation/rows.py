"""The rows of the estimates table: every estimator for one measure in one domain, or for a gap between two."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from multical_cli.arrays import Mask
from multical_cli.calibration.calibrator import effective_size
from multical_cli.estimation import estimators
from multical_cli.estimation.estimators import Domain, Measure
from multical_cli.estimation.predictions import Predictions
from multical_cli.estimation.variance import Estimate, Weights, interval
from multical_cli.settings.estimates import EstimateOptions

SMALL_N_EFF = 30
TOO_SMALL = f"too small to trust (n_eff under {SMALL_N_EFF})"


@dataclass(frozen=True)
class Row:
    outcome: str
    level: str
    by: str
    group: str
    estimator: str
    model: str
    estimate: float
    se: float
    ci_low: float
    ci_high: float
    n: int
    n_eff: float
    deff: float
    bias_correction: float
    note: str
    total: float = math.nan
    total_se: float = math.nan
    total_ci_low: float = math.nan
    total_ci_high: float = math.nan


@dataclass(frozen=True)
class Estimator:
    """`unseen` is variance that the respondents' own scatter does not show; NaN if it is unknown."""

    name: str
    model: str
    weights: Weights
    compute: Callable[[Domain, bool], Estimate]
    unseen: float = 0.0


def estimators_of(
    measure: Measure, weights: Mapping[str, Weights], models: Sequence[Predictions]
) -> Iterator[Estimator]:
    for name, each in weights.items():
        yield Estimator(name, "", each, partial(estimators.weighted, each, measure))
    for model in models:
        predictions, final = model.combined(measure.mix), weights["weighted"]
        yield Estimator("mrp", model.model, final, partial(estimators.mrp, predictions))
        yield Estimator("drp", model.model, final, partial(estimators.drp, final, measure, predictions))


def row(
    estimator: Estimator, measure: Measure, domains: Sequence[Domain], options: EstimateOptions, note: str = ""
) -> Row:
    """The estimate in one domain or, given two, the first's minus the second's."""
    weights, is_gap = estimator.weights, len(domains) == 2
    members = [domain.respondents & measure.answered for domain in domains]
    among = np.logical_or.reduce(members)
    n_eff = effective_size(weights.values[among])
    freedom = min(weights.survey.design.degrees_of_freedom(member & (weights.values != 0)) for member in members)

    if weights.replicates:
        freedom = min(freedom, len(weights.replicates.scales) - 1)
    is_small = bool(domains[0].by) and min(effective_size(weights.values[member]) for member in members) < SMALL_N_EFF

    def summary(total: bool) -> tuple[Estimate, float, float, float]:
        first, *others = (estimator.compute(domain, total) for domain in domains)
        estimate = first - others[0] if is_gap else first
        unseen = estimator.unseen * (weights.size**2 if total else 1)
        error = math.sqrt(weights.standard_error(estimate) ** 2 + unseen) if freedom else math.nan
        share_among = n_eff if measure.is_share and not is_gap and not total else None
        return estimate, error, *interval(estimate.value, error, freedom, options.confidence, share_among, is_small)

    estimate, error, low, high = summary(total=False)
    notes = [note]
    if math.isnan(estimate.value):
        has_respondents = all(weights.values[member].sum() > 0 for member in members)
        notes.append("the population has nobody in this group" if has_respondents else "no answers with weight")
    elif is_small and estimator.name != "mrp":
        notes.append(TOO_SMALL)
    if estimate.influence is not None and not freedom:
        notes.append("no standard error from one respondent or cluster")
    if estimate.influence is not None and math.isnan(estimator.unseen):
        notes.append("no interval: the variance between areas cannot be estimated")
    if weights.replicates and estimate.deviations is not None and (lost := np.isnan(estimate.deviations).sum()):
        notes.append(f"{lost} replicates have nobody in this group")
    if measure.is_share and not is_gap and not -1e-9 <= np.nan_to_num(estimate.value) <= 1 + 1e-9:
        notes.append("the estimate falls outside 0 to 1")
    if options.totals and (domains[0].respondents & ~measure.answered).any():
        notes.append("the total is of those who would answer")
    simple = sum(_simple_variance(measure, weights, member) for member in members)
    totals = summary(total=True) if options.totals else None
    return Row(
        measure.outcome,
        measure.level,
        domains[0].by,
        " - ".join(domain.group for domain in domains),
        estimator.name,
        estimator.model,
        estimate.value,
        error,
        low,
        high,
        int(among.sum()),
        math.nan if estimator.name == "mrp" else n_eff,
        error**2 / simple if simple > 1e-300 else math.nan,
        estimate.bias,
        "; ".join(filter(None, notes)),
        *((totals[0].value, *totals[1:]) if totals else ()),
    )


def _simple_variance(measure: Measure, weights: Weights, member: Mask) -> float:
    """The variance of the mean of a simple random sample of the same size."""
    w, y = weights.values[member], measure.values[member]
    if len(w) < 2 or w.sum() <= 0:
        return math.nan
    return float(np.average((y - np.average(y, weights=w)) ** 2, weights=w)) / (len(w) - 1)

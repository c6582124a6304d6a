"""The rows of the estimates table: one estimator of one measure in one domain, or of a gap between two."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from multical_cli.arrays import Mask
from multical_cli.calibration.calibrator import effective_size
from multical_cli.estimators import drp as estimators
from multical_cli.estimators.correction import Model
from multical_cli.estimators.measures import Domain, Measure
from multical_cli.statistics import intervals
from multical_cli.statistics.intervals import Interval
from multical_cli.statistics.weights import Estimate, Weights

SMALL_N_EFF = 30
TOO_SMALL = f"too small to trust (n_eff under {SMALL_N_EFF})"

Compute = Callable[[Measure, Domain, bool], Estimate]


@dataclass(frozen=True)
class Row:
    outcome: str
    level: str
    by: str
    group: str
    estimator: str
    model: str = ""
    estimate: float = math.nan
    se: float = math.nan
    ci_low: float = math.nan
    ci_high: float = math.nan
    n: int = 0
    n_eff: float = math.nan
    deff: float = math.nan
    bias_correction: float = math.nan
    note: str = ""
    total: float = math.nan
    total_se: float = math.nan
    total_ci_low: float = math.nan
    total_ci_high: float = math.nan
    area_n: int | None = None
    baseline: float = math.nan
    swing: float = math.nan


@dataclass(frozen=True)
class Estimator:
    """`compute` gives a level's mean in a domain or, told so, its total.

    `unseen` gives the variance of a mean that the respondents' own scatter does not show; NaN if it is unknown.
    `note` is for each of its rows.
    """

    name: str
    model: str
    weights: Weights
    compute: Compute
    unseen: Callable[[Measure, Domain], float] = lambda measure, domain: 0.0
    note: str = ""


@dataclass(frozen=True)
class _Answers:
    """The respondents of a domain who answered, and what they can support. MRP rests on everyone's answers."""

    domain: Domain
    members: Mask
    n_eff: float
    freedom: int
    is_small: bool

    @classmethod
    def of(cls, estimator: Estimator, measure: Measure, domain: Domain) -> "_Answers":
        weights, members, is_mrp = estimator.weights, domain.respondents & measure.answered, estimator.name == "mrp"
        support = measure.answered if is_mrp else members
        n_eff = effective_size(weights.values[support])
        is_small = bool(domain.by) and n_eff < SMALL_N_EFF and not is_mrp
        return cls(domain, members, n_eff, weights.degrees_of_freedom(support), is_small)


# A mean and, if asked for, its total: each with its interval.
_Figures = list[tuple[Estimate, Interval]]


def estimators_of(weights: Mapping[str, Weights], models: Sequence[Model] = ()) -> Iterator[Estimator]:
    for name, each in weights.items():
        yield Estimator(name, "", each, partial(estimators.weighted, each))
    for model in models:
        final = weights["weighted"]
        yield Estimator("mrp", model.name, final, partial(estimators.mrp, final, model))
        yield Estimator("drp", model.name, final, partial(estimators.drp, final, model))


def row(
    estimator: Estimator,
    measure: Measure,
    domains: Sequence[Domain],
    confidence: float,
    totals: bool = False,
    note: str = "",
) -> Row:
    """The estimate in one domain or, given two, the first's minus the second's."""
    weights = estimator.weights
    groups = [_Answers.of(estimator, measure, domain) for domain in domains]
    among = np.logical_or.reduce([group.members for group in groups])
    (estimate, mean), *total = _figures(estimator, measure, groups, confidence, totals)
    notes = [note, estimator.note, *_remarks(estimator, measure, groups, estimate)]
    if totals and any((domain.respondents & ~measure.answered).any() for domain in domains):
        notes.append("the total is of those who would answer")
    simple = sum(_simple_variance(measure, weights, group.members) for group in groups)
    found = Row(
        measure.outcome,
        measure.level,
        domains[0].by,
        " - ".join(domain.group for domain in domains),
        estimator.name,
        estimator.model,
        mean.value,
        mean.error,
        mean.low,
        mean.high,
        int(among.sum()),
        math.nan if estimator.name == "mrp" else effective_size(weights.values[among]),
        mean.error**2 / simple if simple > 1e-300 and estimator.name != "mrp" and not estimator.note else math.nan,
        estimate.bias,
        "; ".join(filter(None, notes)),
    )
    for _, each in total:
        found = replace(found, total=each.value, total_se=each.error, total_ci_low=each.low, total_ci_high=each.high)
    return found


def _figures(
    estimator: Estimator, measure: Measure, groups: Sequence[_Answers], confidence: float, totals: bool
) -> _Figures:
    """A gap or a lead is the difference of its two sides, and a gap in a lead is taken apart twice."""
    weights, freedom = estimator.weights, min(group.freedom for group in groups)
    t = intervals.quantile(freedom, confidence)

    def error(estimate: Estimate, is_total: bool) -> float:
        unseen = sum(
            variance * (_people(weights, group.domain) ** 2 if is_total else 1)
            for group in groups
            if (variance := estimator.unseen(measure, group.domain))
        )
        return math.sqrt(weights.standard_error(estimate) ** 2 + unseen) if freedom else math.nan

    if len(groups) == 2:
        sides = [_figures(estimator, measure, [group], confidence, totals) for group in groups]
    else:
        sides = [_figures(estimator, part, groups, confidence, totals) for part in measure.parts or ()]
    figures: _Figures = []
    for is_total in (False, True) if totals else (False,):
        if sides:
            (first, of_first), (second, of_second) = (side[is_total] for side in sides)
            estimate = first - second
        else:
            estimate = estimator.compute(measure, groups[0].domain, is_total)
        value, se = estimate.value, error(estimate, is_total)
        if not measure.is_share:
            interval = intervals.of_mean(value, se, t)
        elif sides:
            are_rivals = measure.are_rivals and len(groups) == 1
            assumed = intervals.correlation_of_levels(*(side[0][1] for side in sides)) if are_rivals else 0.0
            interval = intervals.of_difference(of_first, of_second, se, assumed)
        elif is_total:
            interval = intervals.of_share_total(value, se, t, figures[0][1], estimate.people)
        else:
            interval = intervals.of_share(value, se, t, groups[0].n_eff, groups[0].is_small, bool(estimator.model))
        figures.append((estimate, interval))
    return figures


def _people(weights: Weights, domain: Domain) -> float:
    if domain.people is None:
        return weights.size * float(weights.values @ domain.respondents / weights.values.sum())
    return float(domain.people.sum())


def _remarks(estimator: Estimator, measure: Measure, groups: Sequence[_Answers], estimate: Estimate) -> Iterator[str]:
    if math.isnan(estimate.value):
        has_respondents = all(estimator.weights.values[group.members].sum() > 0 for group in groups)
        yield "the population has nobody in this group" if has_respondents else "no answers with weight"
    elif any(group.is_small for group in groups):
        yield TOO_SMALL
    if estimate.influence is not None and not all(group.freedom for group in groups):
        yield "no standard error from one respondent or cluster"
    if estimate.influence is not None and math.isnan(estimator.unseen(measure, groups[0].domain)):
        yield "no interval: the variance between areas cannot be estimated"
    if estimate.deviations is not None and (lost := np.isnan(estimate.deviations).sum()):
        yield f"{lost} replicates have nobody in this group"
    is_one_share = measure.is_share and not measure.parts and len(groups) == 1
    if is_one_share and not -1e-9 <= np.nan_to_num(estimate.value) <= 1 + 1e-9:
        yield "the estimate falls outside 0 to 1"


def _simple_variance(measure: Measure, weights: Weights, member: Mask) -> float:
    """The variance of the mean of a simple random sample of the same size."""
    w, y = weights.values[member], measure.values[member]
    if len(w) < 2 or w.sum() <= 0:
        return math.nan
    return float(np.average((y - np.average(y, weights=w)) ** 2, weights=w)) / (len(w) - 1)

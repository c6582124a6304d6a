"""The rows of the estimates table: one estimator of one measure in one domain, or of a gap between two."""

import math
import operator
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from multical_cli.frozen import frozen
from multical_cli.questions.outcomes import Outcome
from multical_cli.statistics.base import SMALL_N_EFF, Base, Domain
from multical_cli.statistics.engine import Engine, Estimator
from multical_cli.statistics.estimates import (
    LOST_REPLICATES,
    NO_DIVISOR,
    NO_FREEDOM,
    NO_WEIGHT,
    OPEN_ENDED,
    TIED,
    Estimates,
)
from multical_cli.statistics.reliability import VERDICTS

TOO_SMALL = f"too small to trust (n_eff under {SMALL_N_EFF})"


@frozen
class EstimateRow:
    """A row of `estimates.csv`. The fields are its columns."""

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
    statistic: str = ""
    df: int | None = None
    reliability: str = ""


def rows_of(
    estimator: Estimator,
    outcome: Outcome,
    domains: Sequence[Domain],
    confidence: float,
    totals: bool = False,
    note: str = "",
    judges: bool = False,
) -> Iterator[EstimateRow]:
    """A row for each measure: its estimate in one domain or, given two, the first's minus the second's."""
    engines = [Engine(estimator, [domain], confidence, judges) for domain in domains]
    among = estimator.weights.survey.among
    counted = among.respondents > 0 if among else True
    for measure in outcome.measures:
        means = [engine.estimate(measure) for engine in engines]
        found, has_total = reduce(operator.sub, means), totals and measure.statistic.is_mean
        notes = [note, measure.note, estimator.note, *_remarks(found)]
        is_totalled = has_total or measure.statistic.is_total
        if is_totalled and any((domain.respondents & counted & ~measure.answered).any() for domain in domains):
            notes.append("the total is of those who would answer")
        # An area's weighted respondents come from everywhere, so their effective size says nothing of the area.
        has_n_eff = not (estimator.is_synthetic or estimator.area_variance)
        (mean,), has_deff = found.intervals, has_n_eff and not estimator.note
        row = EstimateRow(
            outcome.name,
            measure.level,
            domains[0].by,
            " - ".join(domain.group for domain in domains),
            estimator.name,
            estimator.model,
            mean.value,
            mean.error,
            mean.low,
            mean.high,
            found.n.item(),
            found.n_eff.item() if has_n_eff else math.nan,
            found.design_effect.item() if has_deff else math.nan,
            np.asarray(found.linearised.bias).item(),
            "; ".join(filter(None, notes)),
            statistic=measure.statistic.name,
            df=found.freedom.item() if found.linearised.influence is not None else None,
            reliability=VERDICTS[np.asarray(found.verdicts).item()],
        )
        if has_total:
            (total,) = reduce(operator.sub, map(Engine.total, engines, means)).intervals
            row = replace(
                row, total=total.value, total_se=total.error, total_ci_low=total.low, total_ci_high=total.high
            )
        yield row


def _has_people(base: Base) -> bool:
    people = base.domains[0].people
    return bool(people and people.size)


def _remarks(found: Estimates) -> Iterator[str]:
    value = found.value.item()
    if math.isnan(value):
        if not all(base.has_weight.item() for base in found.bases):
            yield NO_WEIGHT
        elif found.measure.quotient and (not found.is_modelled or all(map(_has_people, found.bases))):
            yield NO_DIVISOR
        else:
            yield "the population has nobody in this group"
        return
    if any(support.is_small.item() for support in found.supports):
        yield TOO_SMALL
    if found.linearised.influence is not None and not found.freedom.item():
        yield NO_FREEDOM
    if found.linearised.influence is not None and math.isnan(found.area_variance.item()):
        yield "no interval: the variance between areas cannot be estimated"
    if found.is_open_ended.item():
        yield OPEN_ENDED
    if np.any(found.tie_variance):
        yield TIED
    if lost := found.lost_replicates.item():
        yield LOST_REPLICATES.format(lost)
    if found.measure.is_share and not found.sides and not -1e-9 <= value <= 1 + 1e-9:
        yield "the estimate falls outside 0 to 1"
    if found.measure.is_share and not found.sides and found.is_modelled and value in (0, 1):
        yield "held within 0 to 1"

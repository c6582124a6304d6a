"""Small areas: weight the national sample to each area's population, and share the outcome model."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import product

import numpy as np

from multical_cli.arrays import Floats, Ints
from multical_cli.calibration.weighting import Weighting
from multical_cli.errors import InputError
from multical_cli.estimators import drp as estimators
from multical_cli.estimators.between import AreaVariance, area_variances
from multical_cli.estimators.clipping import bounded
from multical_cli.estimators.correction import Model
from multical_cli.estimators.known import Anchors, anchored, anchors_of
from multical_cli.estimators.rows import EstimateRow, rows_of
from multical_cli.estimators.subgroups import UNPLACED, domains_of, is_placed
from multical_cli.groupby import sum_by
from multical_cli.messages import Messages, listing, printable, quoted
from multical_cli.parallel import Pool
from multical_cli.questions.outcomes import Outcome
from multical_cli.settings.groups.estimates import EstimateOptions
from multical_cli.statistics.base import Domain
from multical_cli.statistics.engine import Estimator
from multical_cli.statistics.reliability import LEAST_SIZE, SUPPRESS, VERDICTS
from multical_cli.statistics.weights import Weights
from multical_cli.survey.survey import Grouping, Survey

_RELAXED = "margins relaxed: no weights match this area exactly"
_NO_NEIGHBOURS = "its region has no respondents, so all are used"
_WITHHELD = f"no estimate: {UNPLACED}"


@dataclass(frozen=True)
class AreaOutcome:
    """An outcome to estimate in every area or, with `by`, in each subgroup of every area.

    known: (levels,), its overall results. baseline: (areas, levels), its earlier ones.
    variances: between areas, by model, with '' for none.
    """

    outcome: Outcome
    models: Sequence[Model]
    by: Grouping | None
    note: str
    known: Floats | None
    baseline: Floats | None
    variances: dict[str, AreaVariance] = field(default_factory=dict)
    anchors: Anchors = field(default_factory=dict)


@dataclass(frozen=True)
class _Geography:
    """The areas, and the national weightings by estimator, whose λ they all take. region_of: (areas,), or −1."""

    weightings: dict[str, Weighting]
    areas: Grouping
    regions: Grouping | None
    region_of: Ints

    @property
    def survey(self) -> Survey:
        return self.weightings["weighted"].calibrator.survey

    def weigh(self, area: int) -> tuple[Domain, dict[str, Weights], dict[str, list[str]]]:
        """The area as a domain, its weights by estimator, and what is to be said of each."""
        survey, areas = self.survey, self.areas
        assert survey.population
        inside = np.asarray(areas.of_population == area)
        targets = survey.population.targets(survey.moments, inside)
        used = self.regions.respondents_in(self.region_of[area], survey.n) if self.regions else np.ones(survey.n, bool)
        notes = {name: [] if used.any() else [_NO_NEIGHBOURS] for name in self.weightings}
        used = used if used.any() else ~used
        plain = Weights(survey, areas.respondents_in(area, survey.n) * 1.0, targets.size)
        weights = {"unweighted": plain}
        # Raking is mostly the same calibrator at another λ, and then shares its targets and its start.
        national = {id(each.calibrator): each.calibrator for each in self.weightings.values()}
        variants = {key: each.variant(used * 1.0, targets).or_relaxed() for key, each in national.items()}
        for name, weighting in self.weightings.items():
            calibrator, lambdas = variants[id(weighting.calibrator)], weighting.fit.lambdas
            notes[name] += [_RELAXED] * calibrator.relaxed
            values = calibrator.fit(lambdas).weights
            weights[name] = Weights(
                survey, values, targets.size, calibrator, None, inside, lambdas, survey.population.reference is None
            )
        return Domain(used, survey.population.counts * inside, areas.name, areas.levels[area]), weights, notes


def estimate_areas(
    weighting: Weighting,
    final: Weights,
    subjects: Sequence[AreaOutcome],
    options: EstimateOptions,
    pool: Pool,
    messages: Messages,
) -> list[EstimateRow]:
    """The rows of every area. Each takes the national λ, as in the paper."""
    survey = weighting.calibrator.survey
    areas, regions = survey.groupings[options.areas or ""], survey.groupings.get(options.within or "")
    assert survey.population
    assert areas.of_population is not None
    counted = survey.among.population if survey.among and survey.among.population is not None else 1.0
    people = sum_by(areas.of_population + 1, survey.population.counts * counted, len(areas.levels) + 1)[1:]
    peopled = np.flatnonzero(people).tolist()
    lost = "The areas get no estimates; --by would give the weighted mean of each one's own respondents."
    if not is_placed(survey.population, areas, lost, messages):
        return [
            EstimateRow(
                each.outcome.name,
                measure.level,
                areas.name,
                areas.levels[area],
                "weighted",
                note=_WITHHELD,
                statistic=measure.statistic.name,
            )
            for each in subjects
            for measure, area in product(() if each.by else each.outcome.measures, peopled)
        ]
    weightings = {"raking": weighting.raking, "weighted": weighting}
    geography = _Geography(weightings, areas, regions, _region_of_area(survey, areas, regions))
    subjects = [
        replace(
            each,
            variances=area_variances(
                weighting, areas, geography.region_of, each.by, each.outcome.measures, each.models, options.totals
            ),
        )
        for each in _with_anchors(subjects, geography, peopled, final, pool)
    ]
    by_area = pool.map(partial(_estimate_area, geography, subjects, options), peopled, "Areas")
    rows = [each for same_measure in zip(*by_area, strict=True) for found in same_measure for each in found]
    _warn(rows, subjects, areas, messages)
    if final.replicates:
        messages.note("The areas' standard errors are linearised; replicates serve the other estimates.")
    return rows


def _warn(rows: Sequence[EstimateRow], subjects: Sequence[AreaOutcome], areas: Grouping, messages: Messages) -> None:
    for note in (_RELAXED, _NO_NEIGHBOURS):
        if flagged := dict.fromkeys(each.group for each in rows if note in each.note and each.by == areas.name):
            messages.warn(f"{printable(areas.name)} ({listing(flagged)}): {note}.")
    lacking = {name for each in subjects for name, found in each.variances.items() if found.is_unknown}
    if lacking:
        has_effects = any(model.space.setting for subject in subjects for model in subject.models)
        messages.warn(
            f"Areas have no intervals{' for the weighting estimates' * (has_effects and lacking == {''})}: the "
            f"variance between them needs {quoted(areas.name)} among the respondents' columns, with answers from at "
            "least five areas."
        )


def _with_anchors(
    subjects: Sequence[AreaOutcome], geography: _Geography, peopled: list[int], final: Weights, pool: Pool
) -> list[AreaOutcome]:
    """Tie the areas to any known results. Each has its own correction, so a first pass finds their mean."""
    models = [model for subject in subjects if subject.known is not None for model in subject.models]
    if not models:
        return list(subjects)
    only_weighted = replace(geography, weightings={"weighted": geography.weightings["weighted"]})
    by_area = pool.map(partial(_corrections, only_weighted, models), peopled, "Areas, for the known result")
    means = (_mean_correction(each) for each in zip(*by_area, strict=True))
    return [
        subject
        if subject.known is None
        else replace(
            subject, anchors=anchors_of(final, subject.models, subject.known, [next(means) for _ in subject.models])
        )
        for subject in subjects
    ]


def _corrections(geography: _Geography, models: Sequence[Model], area: int) -> list[tuple[float, Floats]]:
    """For each model: the area's people who would answer, and its DRP less its MRP, (levels,)."""
    domain, weights, _ = geography.weigh(area)
    assert domain.people is not None
    return [
        (float(domain.people @ model.predictions.rates[1]), estimators.residual(weights["weighted"], model, domain))
        for model in models
    ]


def _mean_correction(by_area: Sequence[tuple[float, Floats]]) -> Floats:
    return np.average(np.nan_to_num([each for _, each in by_area]), 0, [people for people, _ in by_area])


def _region_of_area(survey: Survey, areas: Grouping, regions: Grouping | None) -> Ints:
    region_of = np.full(len(areas.levels), -1)
    if regions and survey.population and areas.of_population is not None and regions.of_population is not None:
        rows = (survey.population.counts > 0) & (areas.of_population >= 0)
        area, region = areas.of_population[rows], regions.of_population[rows]
        region_of[area] = region
        if (split := np.unique(area[(region_of[area] != region) | (region < 0)])).size:
            raise InputError(
                f"--within needs each area to lie in one {quoted(regions.name)}, and these do not: "
                f"{listing(areas.levels[index] for index in split)}. Choose another column, or leave out --within."
            )
    return region_of


def _estimate_area(
    geography: _Geography, subjects: Sequence[AreaOutcome], options: EstimateOptions, area: int
) -> list[list[EstimateRow]]:
    """The area's rows, for each measure of each subject."""
    whole, weights, notes = geography.weigh(area)
    notes |= {"drp": notes["weighted"], "unweighted": ["its own respondents"]}
    residents, tables = weights["unweighted"].values > 0, []
    for subject in subjects:
        outcome, plain = subject.outcome, estimators.estimators_of(weights, subject.models)
        chosen = [_in_area(each, subject) for each in bounded(anchored(plain, subject.anchors), outcome)]
        rows: list[list[EstimateRow]] = [[] for _ in outcome.measures]
        for domains in domains_of(whole, subject.by, options.contrasts, only_peopled=True):
            own = [replace(domain, respondents=domain.respondents & residents) for domain in domains]
            answers = sum(int((each.respondents & outcome.answered).sum()) for each in own)
            for estimator in chosen:
                note = "; ".join(filter(None, [*notes.get(estimator.name, []), subject.note]))
                among = own if estimator.name == "unweighted" else domains
                found = rows_of(estimator, outcome, among, options.confidence, options.totals, note, options.judges)
                for measure, listed, row in zip(outcome.measures, rows, found, strict=True):
                    baseline = None if measure.statistic.is_total else subject.baseline
                    earlier = math.nan if baseline is None else float(measure.of(baseline)[area])
                    listed.append(
                        _as_area_row(row, None if geography.areas.of_respondent is None else answers, earlier)
                    )
        tables += rows
    return tables


def _in_area(estimator: Estimator, subject: AreaOutcome) -> Estimator:
    if estimator.name == "unweighted":
        return estimator
    return replace(estimator, area_variance=subject.variances[estimator.model])


def _as_area_row(found: EstimateRow, answers: int | None, earlier: float) -> EstimateRow:
    """The row as an area has it: without n_eff and deff, which count respondents from everywhere.

    A standard of reliability counts the area's own respondents.
    """
    if found.reliability and (answers or 0) < LEAST_SIZE:
        found = replace(found, reliability=VERDICTS[SUPPRESS])
    found = replace(found, area_n=answers, baseline=earlier, swing=found.estimate - earlier)
    return found if found.estimator == "unweighted" else replace(found, n_eff=math.nan, deff=math.nan)

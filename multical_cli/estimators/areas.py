"""Small areas' estimates, from the weights of each and the outcome model that they share."""

import math
from collections.abc import Sequence
from dataclasses import field, replace
from functools import partial
from itertools import product

import numpy as np

from multical_cli.arrays import Floats, Ints
from multical_cli.calibration.weighting import Weighting
from multical_cli.estimators import drp as estimators
from multical_cli.estimators.area_weights import NO_NEIGHBOURS, RELAXED, Geography, WeightedArea
from multical_cli.estimators.between import AreaVariance, area_variances
from multical_cli.estimators.clipping import bounded
from multical_cli.estimators.correction import Model
from multical_cli.estimators.known import Anchors, anchored, anchors_of
from multical_cli.estimators.rows import EstimateRow, rows_of
from multical_cli.estimators.subgroups import UNPLACED, domains_of, is_placed
from multical_cli.frozen import frozen
from multical_cli.groupby import sum_by
from multical_cli.messages import Messages, listing, pasteable, printable, quoted
from multical_cli.parallel import Pool
from multical_cli.questions.outcomes import Outcome
from multical_cli.settings.groups.estimates import EstimateOptions
from multical_cli.statistics.engine import Estimator
from multical_cli.statistics.reliability import LEAST_SIZE, SUPPRESS, VERDICTS
from multical_cli.statistics.weights import Weights
from multical_cli.survey.survey import DEMOGRAPHICS_ALONE, Grouping

_WITHHELD = f"no estimate: {UNPLACED}"


@frozen
class AreaOutcome:
    """An outcome to estimate in every area or, with `by`, in each subgroup of every area.

    note: why it has no model. caveat: for its estimates, if none has an effect for the area.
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
    caveat: str = ""

    @property
    def has_area_effects(self) -> bool:
        return any(model.space.setting for model in self.models)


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
    peopled = np.flatnonzero(people)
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
    geography = Geography.of(weighting, areas, regions)
    subjects = [
        replace(
            each,
            variances=area_variances(
                weighting, areas, geography.region_of, each.by, each.outcome.measures, each.models, options.totals
            ),
            caveat="" if each.has_area_effects else _caveat(each, areas, regions, options, messages),
        )
        for each in _with_anchors(subjects, geography, peopled, final, pool)
    ]
    by_area = geography.map(partial(_estimate_area, areas, subjects, options), peopled, pool, "Areas")
    rows = [each for same_measure in zip(*by_area, strict=True) for found in same_measure for each in found]
    _warn(rows, subjects, areas, messages)
    if final.replicates:
        messages.note("The areas' standard errors are linearised; replicates serve the other estimates.")
    return rows


def _caveat(
    subject: AreaOutcome, areas: Grouping, regions: Grouping | None, options: EstimateOptions, messages: Messages
) -> str:
    """Warn that the subject's estimates know an area only by its population, and return the note for their rows."""
    by = f"{areas.name}:{subject.by.name}" if subject.by else areas.name
    whose = f"its whole {printable(regions.name)}" if regions else "the whole sample"
    what = f"respondents from {whose} are weighted to the area's population with no effect for the area itself."
    way_out = _way_to_area_effects(subject, areas, options)
    messages.warn(
        f"The estimates by {printable(by)} are {DEMOGRAPHICS_ALONE}, and are not those of each area's own "
        f"respondents: {what} {way_out}."
    )
    return f"{DEMOGRAPHICS_ALONE}: {what} {way_out}"


def _way_to_area_effects(subject: AreaOutcome, areas: Grouping, options: EstimateOptions) -> str:
    """Return what to do instead. It has no comma, which would put quotes round all the text of the CSV file."""
    by, steps = subject.by, []
    is_located = areas.of_respondent is not None and (areas.of_respondent >= 0).any()
    if not is_located:
        steps.append(f"give each respondent's {quoted(areas.name)}")
    if options.model == ("none",):
        steps.append("leave out --model none")
    if options.no_area_effects:
        steps.append("leave out --no-area-effects")
    if by and by.of_population is None:
        steps.append(f"give --margins a file with the shares of {quoted(by.name)} in each {quoted(areas.name)}")
    elif by and UNPLACED in subject.note:
        steps.append(f"fill in the population's blanks in {quoted(by.name)}")
    own = printable(pasteable("--by", f"{areas.name}:{by.name}" if by else areas.name))
    otherwise = f". Each area's own respondents are given by {own}{' in place of --areas' * (not by)}"
    return f"To add that effect you must {' and '.join(steps)}{otherwise * bool(is_located)}"


def _warn(rows: Sequence[EstimateRow], subjects: Sequence[AreaOutcome], areas: Grouping, messages: Messages) -> None:
    for note in (RELAXED, NO_NEIGHBOURS):
        if flagged := dict.fromkeys(each.group for each in rows if note in each.note and each.by == areas.name):
            messages.warn(f"{printable(areas.name)} ({listing(flagged)}): {note}.")
    lacking = {name for each in subjects for name, found in each.variances.items() if found.is_unknown}
    if lacking:
        has_effects = any(subject.has_area_effects for subject in subjects)
        messages.warn(
            f"Areas have no intervals{' for the weighting estimates' * (has_effects and lacking == {''})}: the "
            f"variance between them needs {quoted(areas.name)} among the respondents' columns, with answers from at "
            "least five areas."
        )


def _with_anchors(
    subjects: Sequence[AreaOutcome], geography: Geography, peopled: Ints, final: Weights, pool: Pool
) -> list[AreaOutcome]:
    """Tie the areas to any known results. Each has its own correction, so a first pass finds their mean."""
    models = [model for subject in subjects if subject.known is not None for model in subject.models]
    if not models:
        return list(subjects)
    only_weighted = replace(geography, weightings={"weighted": geography.weightings["weighted"]})
    by_area = only_weighted.map(partial(_corrections, models), peopled, pool, "Areas, for the known result")
    means = (_mean_correction(each) for each in zip(*by_area, strict=True))
    return [
        subject
        if subject.known is None
        else replace(
            subject, anchors=anchors_of(final, subject.models, subject.known, [next(means) for _ in subject.models])
        )
        for subject in subjects
    ]


def _corrections(models: Sequence[Model], area: WeightedArea) -> list[tuple[float, Floats]]:
    """For each model: the area's people who would answer, and its DRP less its MRP, (levels,)."""
    domain, weights = area.domain, area.weights
    assert domain.people is not None
    return [
        (domain.people.total(model.predictions.rates[1]), estimators.residual(weights["weighted"], model, domain))
        for model in models
    ]


def _mean_correction(by_area: Sequence[tuple[float, Floats]]) -> Floats:
    return np.average(np.nan_to_num([each for _, each in by_area]), 0, [people for people, _ in by_area])


def _estimate_area(
    areas: Grouping, subjects: Sequence[AreaOutcome], options: EstimateOptions, area: WeightedArea
) -> list[list[EstimateRow]]:
    """The area's rows, for each measure of each subject."""
    whole, weights = area.domain, area.weights
    notes = area.notes | {"drp": area.notes["weighted"], "unweighted": ["its own respondents"]}
    residents, tables = weights["unweighted"].values > 0, []
    for subject in subjects:
        outcome, plain = subject.outcome, estimators.estimators_of(weights, subject.models)
        chosen = [_in_area(each, subject) for each in bounded(anchored(plain, subject.anchors), outcome)]
        rows: list[list[EstimateRow]] = [[] for _ in outcome.measures]
        for domains in domains_of(whole, subject.by, options.contrasts, only_peopled=True):
            own = [replace(domain, respondents=domain.respondents & residents) for domain in domains]
            answers = sum(int(np.count_nonzero(each.respondents & outcome.answered)) for each in own)
            for estimator in chosen:
                among, caveat = (own, "") if estimator.name == "unweighted" else (domains, subject.caveat)
                note = "; ".join(filter(None, [caveat, *notes.get(estimator.name, []), subject.note]))
                found = rows_of(estimator, outcome, among, options.confidence, options.totals, note, options.judges)
                for measure, listed, row in zip(outcome.measures, rows, found, strict=True):
                    baseline = None if measure.statistic.is_total else subject.baseline
                    earlier = math.nan if baseline is None else float(measure.of(baseline)[area.index])
                    listed.append(_as_area_row(row, None if areas.of_respondent is None else answers, earlier))
        tables += rows
    return tables


def _in_area(estimator: Estimator, subject: AreaOutcome) -> Estimator:
    if estimator.name == "unweighted":
        return estimator
    return replace(estimator, area_variance=subject.variances[estimator.model])


def _as_area_row(found: EstimateRow, answers: int | None, earlier: float) -> EstimateRow:
    """The row as an area has it. A standard of reliability counts the area's own respondents."""
    if found.reliability and (answers or 0) < LEAST_SIZE:
        found = replace(found, reliability=VERDICTS[SUPPRESS])
    return replace(found, area_n=answers, baseline=earlier, swing=found.estimate - earlier)

"""`compare`: each estimate under several weighting schemes, and which of them move it beyond chance."""

import math
import operator
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial, reduce
from typing import Any

import numpy as np
import pandas as pd

from multical_cli.api.drp import Requested, WaveOutcomes
from multical_cli.api.estimate_tables import describe_estimates
from multical_cli.api.python import job_from_frames
from multical_cli.api.result import Result
from multical_cli.api.run import WaveResult, describe_intake, joined, running, wave_prefix
from multical_cli.api.schemes import UNWEIGHTED, Scheme, chosen_scheme, other_schemes
from multical_cli.api.signatures import with_options
from multical_cli.api.summaries import describe_weights
from multical_cli.api.weights_in_use import weights_in_use
from multical_cli.errors import InfeasibleError, MulticalError, OptionError, SolverError
from multical_cli.estimators.rows import EstimateRow, rows_of
from multical_cli.estimators.subgroups import domains_of
from multical_cli.frozen import frozen
from multical_cli.inputs.stages import Inputs
from multical_cli.intake.steps import take_in
from multical_cli.messages import Messages, printable, quoted
from multical_cli.parallel import Pool
from multical_cli.runs.job import Job
from multical_cli.statistics import intervals
from multical_cli.statistics.base import Domain
from multical_cli.statistics.differences import NOT_TESTED, ScoredEstimate
from multical_cli.statistics.engine import Engine, Estimator
from multical_cli.statistics.weights import Weights

# An estimate is known by its outcome, level, subgroup column and group.
_Key = tuple[str, ...]
_KEYS = ("outcome", "level", "by", "group")
_FIGURES = ("estimate", "se", "ci_low", "ci_high", "difference", "difference_se", "n_eff", "max_weight")
_OF_A_SCHEME = ("n", "n_eff", "max_weight", "variables", "numeric", "method", "order", "lambda", "weight_column")
# A difference under this share of the estimate's standard error is the solver's rounding.
_ROUNDING = 1e-4


class CompareResult(Result):
    @property
    def estimates(self) -> pd.DataFrame:
        """Each estimate under each scheme, with its difference from the chosen one."""
        return self.tables["compare"]


@with_options
def compare(respondents: pd.DataFrame, population: pd.DataFrame | None = None, **options: Any) -> CompareResult:
    """Estimate each `outcome` under several weighting schemes, to see how much it depends on them."""
    return run_compare(job_from_frames("compare", respondents, population, options))


@frozen
class _Intake:
    """What a scheme takes in: all its respondents, each wave's part of them, and each wave ready to be weighted."""

    inputs: Inputs
    parts: list[Inputs]
    requested: Requested
    waves: dict[str, WaveOutcomes]


@frozen
class _Estimate:
    row: EstimateRow
    scored: ScoredEstimate
    freedom: int
    confidence: float


@frozen
class _SchemeResult:
    """One scheme in one wave: its rows of the table, what the summary says of it, and what its run said."""

    rows: list[dict[str, Any]]
    summary: dict[str, Any]
    messages: Messages


def run_compare(job: Job) -> CompareResult:
    with running(job):
        chosen = chosen_scheme(job.settings)
        intake = _take_in(job, chosen, job.messages)
        intakes = {_intake_key(chosen): intake}
        waves = [_compare_wave(job, chosen, intakes, wave) for wave in intake.waves]
    return joined(job, intake.inputs, intake.parts, waves, CompareResult)


def _compare_wave(job: Job, chosen: Scheme, intakes: dict[str, _Intake], wave: str) -> WaveResult:
    """`intakes` gains those that the other schemes need, and the next wave uses them again."""
    intake, own = intakes[_intake_key(chosen)], Messages()
    asked, prepared = intake.waves[wave], intake.waves[wave].prepared
    in_use = weights_in_use(prepared, None, chosen.settings, own)
    _pass_on(own, wave_prefix(intake.inputs, wave), job.messages)
    schemes = other_schemes(chosen, intake.inputs.roles, in_use.summary.get("order", 1))
    for scheme in (each for each in schemes if _intake_key(each) not in intakes):
        intakes[_intake_key(scheme)] = _take_in_another(job, scheme, intake)
    baseline, survey = dict(_estimates(in_use.final, asked, chosen)), prepared.survey
    tasks = [(scheme, intakes[_intake_key(scheme)].waves.get(wave)) for scheme in schemes]
    others = Pool.of(job.settings.run).map(partial(_try, baseline), tasks, "Schemes", threads=True)
    for scheme, each in zip(schemes, others, strict=True):
        if scheme.is_stated:
            _pass_on(each.messages, f"{wave_prefix(intake.inputs, wave)}{printable(scheme.name)}: ", job.messages, own)
    unweighted = Weights(survey, np.ones(survey.n), survey.targets.size)
    plain = {**describe_weights(survey, unweighted.values), "variables": [], "numeric": []}
    results = [
        _result(chosen.name, baseline, baseline, in_use.summary),
        _result(UNWEIGHTED, dict(_estimates(unweighted, asked, chosen)), baseline, plain),
        *others,
    ]
    questions, contrasts = intake.requested.questions, asked.options.contrasts
    summary = {
        **in_use.summary,
        **describe_estimates(questions, asked.outcomes, asked.groupings, None, contrasts),
        **describe_intake(prepared),
        "schemes": [each.summary for each in results],
    }
    return WaveResult(summary, {"compare": _table(results)})


def _intake_key(scheme: Scheme) -> str:
    """Schemes with one key have the same respondents and targets. A free level gets its share by the weighting."""
    settings = scheme.settings
    has_margins = settings.targets.margins or settings.targets.target
    return repr((settings.data, settings.targets, settings.design, scheme.left_out, has_margins and settings.weights))


def _take_in(job: Job, scheme: Scheme, messages: Messages) -> _Intake:
    options = replace(replace(job, settings=scheme.settings).intake_options, left_out=scheme.left_out)
    inputs, parts, prepare = take_in(job.sources, options, messages)
    requested = Requested.of(inputs, parts, scheme.settings, messages)
    waves = {}
    for part in parts:
        own = Messages()
        waves[part.wave] = requested.in_wave(prepare(part, own), scheme.settings, own)
        _pass_on(own, wave_prefix(inputs, part.wave), messages)
    return _Intake(inputs, parts, requested, waves)


def _take_in_another(job: Job, scheme: Scheme, chosen: _Intake) -> _Intake:
    own = Messages()
    try:
        intake = _take_in(job, scheme, own)
    except MulticalError as error:
        raise _of_scheme(scheme, error) from None
    if scheme.is_stated:
        _pass_on(own, f"{printable(scheme.name)}: ", job.messages)
        if _answers(intake) != _answers(chosen):
            raise OptionError(
                f"The scheme {quoted(scheme.name)} recodes an outcome, or who counts in it, so its difference would "
                "not come from the weighting. Have it derive a new column to weight on."
            )
    return intake


def _answers(intake: _Intake) -> list[tuple[bytes, bytes]]:
    measures = (measure for question in intake.requested.questions for measure in question.measures)
    return [(measure.values.tobytes(), measure.counts.tobytes()) for measure in measures]


def _of_scheme(scheme: Scheme, error: MulticalError) -> MulticalError:
    text = f"In the scheme {quoted(scheme.name)}: {error}"
    return InfeasibleError(text, error.repairs) if isinstance(error, InfeasibleError) else type(error)(text)


def _pass_on(own: Messages, start: str, messages: Messages, *also_said: Messages) -> None:
    """Give the run what a part of it said, unless that has been said already."""
    said = {text for each in (messages, *also_said) for text in (*each.warnings, *each.notes)}
    for tell, texts in ((messages.warn, own.warnings), (messages.note, own.notes)):
        for text in (text for text in texts if text not in said):
            tell(start + text)


def _try(baseline: dict[_Key, _Estimate], task: tuple[Scheme, WaveOutcomes | None]) -> _SchemeResult:
    (scheme, wave), own = task, Messages()
    try:
        if wave is None:
            raise InfeasibleError("It has no respondents in this wave.")
        in_use = weights_in_use(wave.prepared, None, scheme.settings, own)
    except (InfeasibleError, SolverError) as error:
        note = f"no weights exist: {' '.join(str(error).splitlines()[0].split())}"
        rows = [{"scheme": scheme.name, **dict(zip(_KEYS, key, strict=False)), "note": note} for key in baseline]
        return _SchemeResult(rows, {"name": scheme.name, "note": note}, own)
    except MulticalError as error:
        raise _of_scheme(scheme, error) from None
    return replace(
        _result(scheme.name, dict(_estimates(in_use.final, wave, scheme)), baseline, in_use.summary), messages=own
    )


def _estimates(weights: Weights, asked: WaveOutcomes, scheme: Scheme) -> Iterator[tuple[_Key, _Estimate]]:
    """The weighted rows that `drp` would give, each with its scores."""
    options, everyone = asked.options, Domain.everyone(weights.survey)
    file_replicates = bool(scheme.settings.design.given().columns)
    credited = replace(weights.without_replicates_of_targets(), credits_all_terms=True)
    for outcome in asked.outcomes:
        for grouping in (None, *asked.groupings):
            for domains in domains_of(everyone, grouping, options.contrasts):
                rows = rows_of(Estimator("weighted", weights), outcome, domains, options.confidence)
                engines = [Engine(Estimator("weighted", credited), [each], options.confidence) for each in domains]
                for measure, row in zip(outcome.measures, rows, strict=True):
                    found = reduce(operator.sub, (engine.estimate(measure) for engine in engines))
                    key = row.outcome, row.level, row.by, row.group
                    yield (
                        key,
                        _Estimate(
                            row,
                            ScoredEstimate(found.linearised, credited, file_replicates),
                            found.freedom.item(),
                            options.confidence,
                        ),
                    )


def _result(
    name: str, estimates: dict[_Key, _Estimate], baseline: dict[_Key, _Estimate], summary: dict[str, Any]
) -> _SchemeResult:
    rows = [
        {
            "scheme": name,
            **{
                field: getattr(each.row, field)
                for field in (*_KEYS, "estimate", "se", "ci_low", "ci_high", "n_eff", "n")
            },
            "max_weight": summary["max_weight"],
            **_difference(each, baseline.get(key)),
        }
        for key, each in estimates.items()
    ]
    return _SchemeResult(
        rows, {"name": name, **{key: summary[key] for key in _OF_A_SCHEME if key in summary}}, Messages()
    )


def _difference(own: _Estimate, chosen: _Estimate | None) -> dict[str, Any]:
    if chosen is None:
        return {"note": "; ".join(filter(None, [own.row.note, "the chosen scheme has no such estimate"]))}
    difference, error = own.row.estimate - chosen.row.estimate, math.nan
    if math.isfinite(own.row.se + chosen.row.se):
        error = own.scored.error_of_difference(chosen.scored)
    freedom = np.array([min(own.freedom, chosen.freedom)])
    least = max(intervals.quantiles(freedom, own.confidence).item() * error, _ROUNDING * chosen.row.se)
    is_untested = math.isnan(error) and math.isfinite(own.row.se + chosen.row.se)
    notes = [own.row.note, NOT_TESTED * is_untested]
    return {
        "difference": difference,
        "difference_se": error,
        "note": "; ".join(filter(None, notes)),
        "is_significant": bool(abs(difference) > max(least, 1e-9 * abs(chosen.row.estimate))),
    }


def _table(tried: Sequence[_SchemeResult]) -> pd.DataFrame:
    """All schemes' rows, with those of one estimate together."""
    rows = [row for each in tried for row in each.rows]
    table = pd.DataFrame(rows, columns=["scheme", *_KEYS, *_FIGURES, "note", "n", "is_significant"])
    places = [table.groupby(list(names), sort=False).ngroup() for names in (_KEYS, _KEYS[:2])]
    table = table.iloc[np.lexsort(places)].reset_index(drop=True)
    return table.assign(n=table["n"].astype("Int64"), is_significant=table["is_significant"].eq(True))

"""The tables that `drp` writes."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from multical_cli.api.frames import beside_user_columns, cell_columns
from multical_cli.arrays import Floats, Ints
from multical_cli.calibration.weighting import Weighting
from multical_cli.estimators.analysis import Analysis
from multical_cli.estimators.sensitivity import STRENGTHS, Exposure, strength_of_variable
from multical_cli.groupby import group_cells, sum_by
from multical_cli.messages import Messages
from multical_cli.parallel import Pool
from multical_cli.questions.leads import Contrasts, pairs_in
from multical_cli.questions.outcomes import Outcome
from multical_cli.questions.question import Question
from multical_cli.settings.groups.estimates import EstimateOptions
from multical_cli.settings.options import Settings
from multical_cli.survey.survey import Grouping, Survey

KEY = ["outcome", "level", "by", "group", "estimator", "model"]


def estimates_table(
    analyses: Sequence[Analysis], questions: Sequence[Question], outcomes: Sequence[Outcome], options: EstimateOptions
) -> pd.DataFrame:
    """A row for each estimate. Some columns are there only if an option asks for them."""
    names = [question.name for question in questions]
    # A question's rows keep the order of its model's levels, unless it has its own or was estimated in parts.
    in_parts = {outcome.name for outcome in outcomes if outcome.key != outcome.name}
    places = {
        (question.name, measure.level): at
        for question in questions
        if question.declaration.answers or question.name in in_parts
        for at, measure in enumerate(question.measures)
    }
    rows = [row for analysis in analyses for row in analysis.rows]
    rows.sort(key=lambda row: (names.index(row.outcome), places.get((row.outcome, row.level), math.inf)))
    table = pd.DataFrame([vars(row) for row in rows]).astype({"area_n": "Int64", "df": "Int64"})
    asked = {
        ("total", "total_se", "total_ci_low", "total_ci_high"): options.totals,
        ("area_n",): options.areas,
        ("baseline", "swing"): options.area_baseline,
        ("reliability",): options.reliability,
    }
    return table.drop(columns=[name for names, is_wanted in asked.items() if not is_wanted for name in names])


def describe_estimates(
    questions: Sequence[Question],
    outcomes: Sequence[Outcome],
    groupings: Sequence[Grouping],
    areas: Grouping | None,
    contrasts: Contrasts,
) -> dict[str, Any]:
    """What a reader of the estimates needs beside the table: the questions' labels, and each contrast's two sides."""
    leads = [(outcome.name, each.level, each.parts) for outcome in outcomes for each in outcome.measures if each.parts]
    sides = [("outcome", name, label, first.level, second.level) for name, label, (first, second) in leads]
    for by in groupings:
        gaps = [(by.levels[a], by.levels[b]) for a, b in pairs_in(contrasts, by.levels)]
        sides += [("by", by.name, f"{a} - {b}", a, b) for a, b in gaps]
        if areas:
            crossed = f"{areas.name}:{by.name}"
            within = [(f"{area}:{a}", f"{area}:{b}") for area in areas.levels for a, b in gaps]
            sides += [("by", crossed, f"{a} - {b}", a, b) for a, b in within]
    return {
        "shares": list(dict.fromkeys(outcome.name for outcome in outcomes if outcome.is_share)),
        "questions": [
            {
                "name": question.name,
                "wording": question.wording,
                "kind": question.kind,
                "base": question.declaration.base,
                "answers": [
                    {"level": each.level, "label": each.label, "kind": each.kind}
                    for each in question.measures
                    if each.level and not each.parts
                ],
            }
            for question in questions
        ],
        "contrasts": [{role: name, "label": label, "first": a, "second": b} for role, name, label, a, b in sides],
    }


def model_table(analyses: Sequence[Analysis]) -> pd.DataFrame:
    """Each model's fit on respondents that it did not see, and what cross-validation chose."""
    return pd.DataFrame(
        {
            "outcome": outcome,
            "by": by,
            "model": model.model,
            "rmse": model.rmse,
            "r_squared": model.r_squared,
            "tuning": " ".join(f"{name}={value:g}" for name, value in model.tuning.items()),
        }
        for analysis in analyses
        for (outcome, by), models in analysis.models.items()
        for model in models
    )


def predictions_table(
    survey: Survey, analyses: Sequence[Analysis], outcomes: Sequence[Outcome], messages: Messages
) -> pd.DataFrame:
    """One row for each outcome, level, model and cell, over the cells of the population and of the respondents.

    Where a cell's prediction differs by area, it is the mean over the cell's people, or else its respondents.
    """
    population = survey.population
    assert population
    codes, numbers = (np.hstack([survey.codes, population.codes]), np.hstack([survey.numbers, population.numbers]))
    ids, example = group_cells(codes, numbers)
    labels = cell_columns(survey, codes.take(example, axis=1), numbers[:, example])
    counts = {
        "respondents": np.bincount(ids[: survey.n], minlength=len(example)),
        "population": sum_by(ids[survey.n :], population.counts, len(example)),
    }
    frames = []
    for outcome in outcomes:
        for model in (model for analysis in analyses for model in analysis.models.get((outcome.key, ""), [])):
            modelled = ids[: survey.n] if len(model.respondents) == survey.n else ids[: survey.n][outcome.answered]
            values = np.full((len(example), len(outcome.levels)), np.nan)
            _set_means(values, modelled, model.respondents, np.ones(len(modelled)))
            _set_means(values, ids[survey.n :], model.population, np.maximum(population.counts, 1e-100))
            for level, column in zip(outcome.levels, values.T, strict=True):
                key = {"outcome": outcome.name, "level": level or _side(outcome), "model": model.model}
                frames.append(beside_user_columns(key, labels, {**counts, "prediction": column}, messages))
    return pd.concat(frames, ignore_index=True)


def _side(outcome: Outcome) -> str:
    """Return the column that an outcome is, if it is one side of a ratio."""
    label = outcome.measures[0].label
    return label if outcome.key == f"{outcome.name}:{label}" else ""


def _set_means(table: Floats, cell: Ints, values: Floats, weights: Floats) -> None:
    """Give each of these cells its rows' mean, taken about one of them so that equal values come back exactly."""
    table[cell] = values
    sizes, gaps = sum_by(cell, weights, len(table)), values - table[cell]
    for level in range(table.shape[1]):
        table[:, level] += sum_by(cell, weights * gaps[:, level], len(table)) / np.where(sizes > 0, sizes, 1)


def sensitivity_tables(
    weighting: Weighting, analyses: Sequence[Analysis], settings: Settings
) -> tuple[dict[str, pd.DataFrame], list[dict[str, Any]]]:
    """The bounds and their scale, and for each estimate the Λ at which it reaches the threshold."""
    pool, threshold = Pool.of(settings.run), settings.estimates.threshold
    exposed = [pair for analysis in analyses for pair in analysis.exposures]
    solved = pool.map(partial(_bounds, threshold), [exposure for _, exposure in exposed], "Sensitivity")
    rows, tipping_points = [], []
    for (row, _), (bounds, tipping) in zip(exposed, solved, strict=True):
        key = {name: getattr(row, name) for name in KEY}
        rows += [[*key.values(), *bound] for bound in bounds]
        if threshold is not None:
            tipping_points.append({**key, "threshold": threshold, "strength": tipping})
    names = weighting.calibrator.survey.names
    scale = pd.DataFrame(
        pool.map(partial(strength_of_variable, weighting), range(len(names)), "Scale"),
        columns=["strength", "typical_strength"],
    )
    scale.insert(0, "variable", names)
    table = pd.DataFrame(rows, columns=[*KEY, "strength", "low", "high"])
    return {"sensitivity": table, "sensitivity_scale": scale}, tipping_points


def _bounds(threshold: float | None, exposure: Exposure) -> tuple[list[tuple[float, float, float]], float | None]:
    tipping = None if threshold is None else exposure.tipping_point(threshold)
    strengths = sorted({*STRENGTHS, tipping or 1.0})
    return [(strength, exposure.bound(strength, -1), exposure.bound(strength, 1)) for strength in strengths], tipping

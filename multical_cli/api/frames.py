"""Lay results out as data frames, beside the users' own columns and labels."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from multical_cli.arrays import Floats, Ints
from multical_cli.calibration.balance import Balance
from multical_cli.calibration.weighting import Weighting
from multical_cli.columns.distinct import as_array
from multical_cli.columns.source import Source
from multical_cli.formats.write import ORIGINS
from multical_cli.inputs.stages import Inputs
from multical_cli.messages import Messages, quoted
from multical_cli.survey.survey import Survey

_NULLABLE = {pa.int64(): pd.Int64Dtype(), pa.uint64(): pd.UInt64Dtype(), pa.int32(): pd.Int32Dtype()}


def beside_user_columns(
    before: Mapping[str, Any], theirs: Mapping[str, Any], after: Mapping[str, Any], messages: Messages
) -> pd.DataFrame:
    """Where names clash, ours keeps the name and theirs becomes NAME_input."""
    renamed = {}
    for name, values in theirs.items():
        free = name
        while free in before or free in after or (free != name and free in theirs):
            free += "_input"
        if free != name:
            messages.warn(
                f"The input's column {quoted(name)} is written as {quoted(free)}, since multical uses that name."
            )
        renamed[free] = values
    return pd.DataFrame({**before, **renamed, **after}, copy=False)


def respondent_table(
    ours: pd.DataFrame,
    source: Source,
    inputs: Inputs,
    waves: Any,
    roles: Sequence[str],
    keep_columns: bool,
    messages: Messages,
) -> pd.DataFrame:
    """One row for each row of the respondents' file, in order; a dropped respondent's numbers are empty.

    Any columns that have these `roles` come before our own.
    """
    ids = list(dict.fromkeys(inputs.roles.plain[role] for role in roles if role in inputs.roles.plain))
    theirs = {}
    if wanted := [*ids, *(source.columns if keep_columns else ())]:
        stored = source.read(wanted)
        theirs = {name: _series(stored[name], name in source.codebook.tagged) for name in stored.column_names}
    rows = np.arange(inputs.file_rows)
    before = {**({} if waves is None else {"each": waves}), "row": rows + 1}
    table = beside_user_columns(before, theirs, dict(ours.reindex(rows).items()), messages)
    leading = len(before) + len(ids)
    origins = dict(zip(table.columns[len(before) :], theirs, strict=False))
    table = table[[*table.columns[:leading], *ours.columns, *table.columns[leading : -len(ours.columns)]]]
    table.attrs[ORIGINS] = origins
    return table


def _series(values: pa.ChunkedArray, has_tags: bool) -> pd.Series:
    """What pandas' own types would change stays in Arrow's: tagged blanks, gaps in small integers, far-off dates."""
    kind = values.type
    if pa.types.is_dictionary(kind) and isinstance(kind.value_type, pa.BaseExtensionType):
        array = as_array(values)
        levels = pd.Index(_series(pa.chunked_array([array.dictionary]), False))
        return pd.Series(pd.Categorical.from_codes(array.indices.fill_null(-1).to_numpy(), levels, kind.ordered))
    if not has_tags and not (pa.types.is_integer(kind) and values.null_count and kind not in _NULLABLE):
        with suppress(pa.ArrowException, ValueError, OverflowError):
            return pa.table([values], ["x"]).to_pandas(types_mapper=_NULLABLE.get)["x"]
    return pd.Series(pd.arrays.ArrowExtensionArray(values))


def weight_columns(weighting: Weighting) -> pd.DataFrame:
    survey, weights = weighting.calibrator.survey, weighting.fit.weights
    columns = {"weight": weights, "population_weight": weights * (survey.targets.size / survey.n)}
    if weighting.calibrator.method.bounds.on_adjustments:
        columns["adjustment"] = survey.adjustments(weights)
    if survey.among:
        columns["among_weight"] = weights * survey.among.respondents
    return pd.DataFrame(columns, survey.rows)


def cell_columns(survey: Survey, codes: Ints, numbers: Sequence[Floats] | Floats = ()) -> dict[str, Any]:
    """Labels for cells, with any numbers that tell them apart."""
    columns: dict[str, Any] = {
        variable.name: pa.array(variable.levels, pa.string()).take(row).to_pandas()
        for variable, row in zip(survey.variables, codes, strict=True)
    }
    names = dict.fromkeys(moment.name for moment in survey.moments)
    for name, values in zip(names, numbers, strict=False):
        columns[name + "_value" * (name in columns)] = values
    return columns


def balance_table(survey: Survey, balance: Balance, weights: Mapping[str, Floats]) -> pd.DataFrame:
    """`weights` are the sets that the balance was measured for, in the same order."""
    labels = [np.array(variable.levels, object) for variable in survey.variables]
    sizes = np.array([each.levels.shape[1] for each in balance.terms], int)
    shares = np.hstack([np.zeros((len(weights) + 1, 0)), *(each.shares for each in balance.terms)])
    levels = (
        reduce(lambda a, b: a + ":" + b, (labels[v][row] for v, row in zip(each.term, each.levels, strict=True)))
        for each in balance.terms
    )
    table = pd.DataFrame(
        {
            "order": np.repeat(np.array([len(each.term) for each in balance.terms], int), sizes),
            "term": np.repeat(np.array([survey.term_name(each.term) for each in balance.terms], object), sizes),
            "level": np.concatenate([np.zeros(0, object), *levels]),
            "respondents": np.concatenate([[], *(each.respondents for each in balance.terms)]).round().astype(int),
            **dict(zip([*weights, "target"], shares, strict=True)),
        }
    )
    if survey.moments:
        table = pd.concat([table, _moment_rows(survey, weights)]).sort_values("order", kind="stable", ignore_index=True)
    table["difference"] = table["weighted"] - table["target"]
    table["relative_imbalance"] = (table["difference"] / table["target"].where(table["target"] != 0)).abs()
    first = ["order", "term", "level", "target", "unweighted", "weighted", "difference", "relative_imbalance"]
    return table[[*first, *(column for column in table.columns if column not in first)]]


def _moment_rows(survey: Survey, weights: Mapping[str, Floats]) -> pd.DataFrame:
    """A number's mean and mean square, on its own scale."""
    rows, mean = [], 0.0
    for moment, standard in zip(survey.moments, survey.targets.means, strict=True):
        if moment.power == 1:
            target = mean = moment.centre + moment.scale * standard
        else:
            target = moment.scale**2 * standard + 2 * moment.centre * mean - moment.centre**2
        values = survey.numbers[moment.number] ** moment.power
        level = "mean" if moment.power == 1 else "mean square"
        means = {name: np.average(values, weights=each) for name, each in weights.items()}
        rows.append(
            {"order": 1, "term": moment.name, "level": level, "respondents": survey.n, "target": target, **means}
        )
    return pd.DataFrame(rows)

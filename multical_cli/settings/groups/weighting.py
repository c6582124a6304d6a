"""The options of the weights, and of the sampling design that they start from."""

import math

from multical_cli import limits
from multical_cli.frozen import frozen
from multical_cli.settings import values as v
from multical_cli.settings.conditions import Condition, parse_condition, scoped
from multical_cli.settings.option import (
    SOLVING_COMMANDS,
    choice_option,
    column_option,
    flag_option,
    list_option,
    option,
    repeated_option,
)

RULES = ("budget", "gain")


@frozen
class WeightOptions:
    order: int | None = option(
        None, v.whole(1, limits.VARIABLES), "K", SOLVING_COMMANDS,
        "The highest order of interaction: 3, or the number of variables if fewer.",
    )  # fmt: skip
    lambda_: float | dict[int, float] | None = option(
        None, v.lambdas, "10|2=0,3=10", SOLVING_COMMANDS,
        "The penalty, common or by order; 0 is exact and inf leaves out. Without it, --select chooses.",
        accepts="float | str | Mapping[int, float]", is_table=True,
    )  # fmt: skip
    select: str = choice_option(RULES, SOLVING_COMMANDS, "The rule that chooses lambda.")
    budget: float = option(0.1, v.share, "SHARE", SOLVING_COMMANDS, "The share of raking's n_eff to spend at most.")
    gain: float = option(
        0.95,
        v.share,
        "SHARE",
        SOLVING_COMMANDS,
        "The share of the possible balance to gain; alone, means --select gain.",
    )
    min_weight: float = option(
        0.0, v.number("at most 1, as the mean weight is 1", lambda x: x <= 1), "L", SOLVING_COMMANDS,
        "The least weight, in multiples of the mean; --min-weight=-inf lifts it.",
    )  # fmt: skip
    max_weight: float = option(
        math.inf, v.number("at least 1, as the mean weight is 1", lambda x: x >= 1), "U", SOLVING_COMMANDS,
        "The greatest weight, in multiples of the mean.",
    )  # fmt: skip
    min_adjustment: float = option(
        -math.inf, v.number("a number", lambda x: x < math.inf), "L", SOLVING_COMMANDS,
        "The least final weight over base weight, both in people: none.",
    )  # fmt: skip
    max_adjustment: float = option(
        math.inf, v.number("a positive number", lambda x: x > 0), "U", SOLVING_COMMANDS,
        "The greatest final weight over base weight, both in people: none.",
    )  # fmt: skip
    coding: str = choice_option(
        ("full", "reference"), SOLVING_COMMANDS, "Penalise every level, or all but a reference level."
    )
    reference: tuple[str, ...] = repeated_option(
        "VAR=LEVEL", SOLVING_COMMANDS, "A reference level other than the first."
    )
    exact: tuple[str, ...] = repeated_option("A:B", SOLVING_COMMANDS, "Match this interaction exactly.")
    soft: tuple[str, ...] = repeated_option("VAR", SOLVING_COMMANDS, "Match this margin approximately.")
    poststratify: bool = flag_option("weight drp tables", "Weight each cell to its population count.")
    distance: str = choice_option(
        ("squared", "entropy", "logit"),
        SOLVING_COMMANDS,
        "Least variance, classical multiplicative raking, or a smooth curve between both bounds on adjustments.",
    )
    solver: str = choice_option(("auto", "clarabel", "newton"), SOLVING_COMMANDS, "The solver.")
    balance_order: int | None = option(
        None, v.whole(1, limits.VARIABLES), "K", "weight balance", "The highest order in the balance table: 3."
    )
    points: int = option(20, v.whole(5, 500), "N", "trace", "The number of points on the curve.")


@frozen
class ReplicateOptions:
    """What is said of one file's own replicate weights. It is false if no columns are named."""

    columns: tuple[str, ...]
    kind: str | None
    has_scales: bool

    def __bool__(self) -> bool:
        return bool(self.columns)


def _for(file: str, values: str | tuple[str, ...]) -> tuple[str, ...]:
    """The values that are for one file, without their prefix. One that has none is for the respondents."""
    return tuple(text for scope, text in map(scoped, v.items(values)) if (scope or "respondents") == file)


def _one_for_each_file(value: object, parse: v.Parser = v.text) -> tuple[str, ...]:
    found: dict[str, str] = {}
    for scope, text in map(scoped, v.texts(value)):
        if found.setdefault("population:" * (scope == "population"), parse(text)) != parse(text):
            raise ValueError("give one for the respondents, and one after population: for a reference survey")
    return tuple(prefix + text for prefix, text in found.items())


def _replicate_types(value: object) -> str | tuple[str, ...]:
    kinds = _one_for_each_file(value, v.replicate_type)
    return kinds[0] if len(kinds) == 1 else kinds


@frozen
class DesignOptions:
    base_weight: str | None = column_option("weight trace drp tables", "The sampling weight to start from.")
    household: str | None = column_option(
        "weight trace drp tables", "All who share it get one weight. It is the cluster, unless one is given."
    )
    household_data: str | None = option(
        None, v.text, "FILE", "weight trace drp tables", "A row for each household, joined by the --household column.",
        is_path=True, accepts="pandas.DataFrame",
    )  # fmt: skip
    strata: str | None = column_option("weight drp tables", "The sampling stratum.")
    cluster: str | None = option(
        None, v.stages, "COL[,COL]", "weight drp tables", "The sampling unit of each stage, from the first.",
        accepts="str | Sequence[str]",
    )  # fmt: skip
    fpc: str | None = option(
        None, v.stages, "COL[,COL]", "weight drp tables",
        "For each stage, the number of units to sample from, or the share of them sampled.",
        accepts="str | Sequence[str]",
    )  # fmt: skip
    replicates: str | None = option(
        None, v.replicates(limits.REPLICATES), "jackknife|bootstrap[:200]", "weight drp tables",
        "Make recalibrated replicate weights; drp takes its standard errors from them.",
    )  # fmt: skip
    replicate_columns: tuple[str, ...] = list_option(
        (), v.names, "[population:]PATTERN", "weight drp tables",
        "The file's own replicate weights, as in 'repwt*'. With --base-weight, each is calibrated too.",
    )  # fmt: skip
    replicate_type: str | tuple[str, ...] | None = option(
        None, _replicate_types, "[population:]jackknife[:SCALE]|bootstrap|brr|fay:0.5|successive-difference",
        "weight drp tables", "How those replicate weights were made. Repeatable.", "repeated",
    )  # fmt: skip
    replicate_scales: tuple[str, ...] = option(
        (), _one_for_each_file, "[population:]FILE", "weight drp tables",
        "A table of those replicates' scales, such as replicate_scales.csv. Repeatable.", "repeated", is_path=True,
        accepts="pandas.DataFrame | Mapping[str, pandas.DataFrame]", is_scoped=True,
    )  # fmt: skip
    degrees_of_freedom: int | None = option(
        None,
        v.whole(1, 10**9),
        "N",
        "weight drp tables",
        "The design's degrees of freedom, where its makers state them.",
    )
    responded: str | None = option(
        None, v.text, "CONDITION", "cells weight trace drp tables",
        "The file is the whole sample, and those who meet this are first weighted to it.",
    )  # fmt: skip
    response_vars: tuple[str, ...] = list_option(
        (), v.columns, "A,B", "weight trace drp tables", "The variables of that non-response step; A:B crosses two."
    )

    def given(self, file: str = "respondents") -> ReplicateOptions:
        """What is said of the replicate weights of the respondents' file, or of the population's."""
        kinds, scales = _for(file, self.replicate_type or ()), _for(file, self.replicate_scales)
        return ReplicateOptions(_for(file, self.replicate_columns), next(iter(kinds), None), bool(scales))

    @property
    def replicate_kind(self) -> str | None:
        """The type of the respondents' replicates, ours or the file's, if there are any."""
        if given := self.given():
            return given.kind or "other"
        return self.replicates and self.replicates.partition(":")[0]

    @property
    def scale_files(self) -> dict[str, str]:
        """The path of each table of scales, by the file whose replicates it describes."""
        return {scope or "respondents": path for scope, path in map(scoped, self.replicate_scales)}

    @property
    def response_condition(self) -> Condition | None:
        return parse_condition(self.responded, "--responded", "respondents") if self.responded else None

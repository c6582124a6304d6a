"""The options, in the groups that `--help` shows. A field's name is its keyword in Python and TOML."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from typing import Any, Literal

from multical_cli import limits
from multical_cli.settings import values as v

COMMANDS = ("cells", "weight", "trace", "drp", "balance", "simulate")
MODELS = ("boosting", "ridge", "forest")
RULES = ("budget", "gain")
RESPONSES = ("main", "interactions", "shared", "forest", "logistic")
ESTIMATORS = ("unweighted", "raking", "weighted", "poststratified", "mrp", "drp", "propensity", "oracle")

# These concern files and terminals, and have no meaning in Python.
FILE_OPTIONS = ("weights", "sheet", "encoding", "separator", "out", "format", "figures", "json", "quiet", "no_report")

_SURVEYS = "cells weight trace drp balance"
_SOLVERS = "weight trace drp simulate"
_TARGETS = "weight trace drp balance"
_ALL = " ".join(COMMANDS)


@dataclass(frozen=True)
class Option:
    default: Any
    parse: v.Parser
    metavar: str
    commands: str
    help: str
    shape: Literal["one", "list", "flag", "repeated", "pair"] = "one"
    is_path: bool = False


def _option(*args: Any, **kwargs: Any) -> Any:
    option = Option(*args, **kwargs)
    return field(default=option.default, metadata={"option": option})


def _flag(commands: str, help: str) -> Any:
    return _option(False, v.flag, "", commands, help, "flag")


def _repeated(metavar: str, commands: str, help: str, is_path: bool = False) -> Any:
    return _option((), v.texts, metavar, commands, help + " Repeatable.", "repeated", is_path)


def _list(default: tuple[str, ...], parse: v.Parser, metavar: str, commands: str, help: str) -> Any:
    return _option(default, parse, metavar, commands, help, "list")


def _column(commands: str, help: str) -> Any:
    return _option(None, v.text, "COL", commands, help)


def _choice(allowed: tuple[str, ...], commands: str, help: str) -> Any:
    return _option(allowed[0], v.choice(*allowed), "|".join(allowed), commands, help)


@dataclass(frozen=True)
class Data:
    vars: tuple[str, ...] = _list((), v.names, "A,B,C", _ALL, "The weighting variables.")
    count: str | None = _column(_ALL, "The population's count or weight column.")
    no_count: bool = _flag(_ALL, "The population has one person a row.")
    population_size: float | None = _option(
        None, v.number("a positive number, without separators", lambda x: 0 < x < 1e18), "N", "cells weight drp",
        "The population's total, where targets are shares.",
    )  # fmt: skip
    id: str | None = _column("weight drp", "A column that names each respondent; copied as written.")
    weight_column: str | None = _column("balance", "The weights to check.")
    missing: str = _choice(
        ("error", "drop", "level", "impute"), _ALL, "What to do with blanks in a weighting variable."
    )
    missing_values: tuple[str, ...] = _repeated(
        "[VAR=]LABEL", _ALL, "A label that means blank, such as Refused or 99; for outcomes too."
    )
    collapse: tuple[str, ...] = _repeated("VAR:OLD=NEW", _ALL, "Move a level into another, or a new one.")
    bin: tuple[str, ...] = _repeated("VAR=18,30,65", _ALL, "Band a number; each band is closed on the left.")
    match_column: tuple[str, ...] = _repeated("A=B", _ALL, "The respondents' column A is called B in the targets.")
    each: str | None = _column(_SURVEYS, "Make a separate run for each wave or country.")


@dataclass(frozen=True)
class Weights:
    order: int | None = _option(
        None, v.whole(1, limits.VARIABLES), "K", _SOLVERS,
        "The highest order of interaction: 3, or the number of variables if fewer.",
    )  # fmt: skip
    lambda_: float | dict[int, float] | None = _option(  # noqa: RUF009
        None, v.lambdas, "10|2=0,3=10", _SOLVERS,
        "The penalty, common or by order; 0 is exact and inf leaves out. Without it, --select chooses.",
    )  # fmt: skip
    select: str = _choice(RULES, _SOLVERS, "The rule that chooses lambda.")
    budget: float = _option(0.1, v.share, "SHARE", _SOLVERS, "The share of raking's n_eff to spend at most.")
    gain: float = _option(
        0.95, v.share, "SHARE", _SOLVERS, "The share of the possible balance to gain; alone, means --select gain."
    )
    min_weight: float = _option(
        0.0, v.number("at most 1, as the mean weight is 1", lambda x: x <= 1), "L", _SOLVERS,
        "The least weight, in multiples of the mean; --min-weight=-inf lifts it.",
    )  # fmt: skip
    max_weight: float = _option(
        math.inf, v.number("at least 1, as the mean weight is 1", lambda x: x >= 1), "U", _SOLVERS,
        "The greatest weight, in multiples of the mean.",
    )  # fmt: skip
    coding: str = _choice(("full", "reference"), _SOLVERS, "Penalise every level, or all but a reference level.")
    reference: tuple[str, ...] = _repeated("VAR=LEVEL", _SOLVERS, "A reference level other than the first.")
    exact: tuple[str, ...] = _repeated("A:B", _SOLVERS, "Match this interaction exactly.")
    soft: tuple[str, ...] = _repeated("VAR", _SOLVERS, "Match this margin approximately.")
    poststratify: bool = _flag("weight drp", "Weight each cell to its population count.")
    distance: str = _choice(("squared", "entropy"), _SOLVERS, "Least variance, or classical multiplicative raking.")
    solver: str = _choice(("auto", "clarabel", "newton"), _SOLVERS, "The solver.")
    balance_order: int | None = _option(
        None, v.whole(1, limits.VARIABLES), "K", "weight balance", "The highest order in the balance table: 3."
    )
    points: int = _option(20, v.whole(5, 500), "N", "trace", "The number of points on the curve.")


@dataclass(frozen=True)
class Targets:
    margins: tuple[str, ...] = _repeated(
        "FILE", _TARGETS, "A published table: variable,level,N, or a column a variable and a count.", True
    )
    numeric: tuple[str, ...] = _repeated("COL[:2]", _TARGETS, "Match a number's mean, or its first two moments.")
    population_is_sample: bool = _flag("weight drp", "Add the population file's sampling error to standard errors.")


@dataclass(frozen=True)
class Design:
    base_weight: str | None = _column("weight trace drp", "The sampling weight to start from.")
    strata: str | None = _column("weight drp", "The sampling stratum.")
    cluster: str | None = _column("weight drp", "The primary sampling unit.")
    fpc: str | None = _column("weight drp", "The number of units in the stratum, or the share of them sampled.")
    replicates: str | None = _option(
        None, v.replicates(limits.REPLICATES), "jackknife|bootstrap[:200]", "weight drp",
        "Make recalibrated replicate weights; drp takes its standard errors from them.",
    )  # fmt: skip


@dataclass(frozen=True)
class Estimates:
    outcome: tuple[str, ...] = _list(
        (), v.names, "A,B:categorical", "drp simulate", "The outcomes; :numeric or :categorical settles the kind."
    )
    outcome_missing: str = _choice(
        ("omit", "reweight"), "drp", "Estimate among those who answered, or weight them to the whole population."
    )
    model: tuple[str, ...] = _list(
        ("boosting",), v.choices(*MODELS, "none"), "boosting|ridge|forest|none", "drp simulate",
        "The outcome model; a list gives each.",
    )  # fmt: skip
    model_order: int | None = _option(
        None, v.whole(1, limits.VARIABLES), "K", "drp simulate", "The ridge model's highest interaction: 3."
    )
    weights: str | None = _option(None, v.text, "DIR", "drp", "Use what `weight` wrote there.", is_path=True)
    by: tuple[str, ...] = _list((), v.names, "A,B", "drp", "Estimate the subgroups of each column.")
    contrast: tuple[str, ...] = _option(
        (), v.pair, "A B", "drp", "A minus B: two levels of an outcome, or two subgroups.", "pair"
    )
    totals: bool = _flag("drp", "Give totals beside means.")
    areas: str | None = _column("drp", "Weight all respondents to each area's population.")
    within: str | None = _column("drp", "With --areas, use only the respondents of the area's region.")
    confidence: float = _option(0.95, v.share, "LEVEL", "drp simulate", "The level of the intervals.")
    sensitivity: bool = _flag("drp", "Bound the estimates under hidden bias.")
    threshold: float | None = _option(None, v.number(), "X", "drp", "Find the hidden bias that reaches this value.")


@dataclass(frozen=True)
class Simulation:
    response: tuple[str, ...] = _list(
        (), v.choices(*RESPONSES), "|".join(RESPONSES), "simulate",
        "The response models: the last two with --respondents, otherwise the first three.",
    )  # fmt: skip
    outcome_source: str = _choice(
        ("real", "model"), "simulate", "The population's own outcomes, or draws from a fourth-order model of them."
    )
    estimators: tuple[str, ...] = _list(
        ESTIMATORS, v.choices(*ESTIMATORS), "A,B", "simulate", "The estimators to compare."
    )
    draws: int = _option(200, v.whole(2, 1_000_000), "N", "simulate", "The number of samples.")
    sample_size: int | None = _option(
        None, v.whole(20, 10_000_000), "N", "simulate", "Respondents a sample: as in --respondents, or 1,000."
    )


@dataclass(frozen=True)
class Reading:
    sheet: tuple[str, ...] = _repeated("[FILE=]NAME", _ALL, "The sheet to read from a workbook.")
    encoding: tuple[str, ...] = _repeated("[FILE=]NAME", _ALL, "A text encoding, such as cp1252.")
    separator: tuple[str, ...] = _repeated("[FILE=]CHAR", _ALL, "The character between fields, or tab.")
    decimal: tuple[str, ...] = _repeated("[FILE=]point|comma", _ALL, "The decimal mark.")


@dataclass(frozen=True)
class Run:
    out: str = _option("multical-out", v.text, "DIR", _ALL, "The folder to write into.", is_path=True)
    format: str = _choice(
        ("csv", "parquet", "sav", "dta", "xlsx"), _ALL, "The tables' format; sav, dta and xlsx apply to weights."
    )
    keep_columns: bool = _flag("weight drp", "Write the respondents' own columns beside the weights.")
    figures: str | None = _option(None, v.choice("png", "svg"), "png|svg", _ALL, "Also save the report's figures.")
    seed: int = _option(2021, v.whole(0, 2**31 - 1), "N", _ALL, "The seed of everything random.")
    jobs: int | None = _option(None, v.whole(1, 4096), "N", _ALL, "The cores to use: all.")
    scheduler: str | None = _option(None, v.text, "ADDRESS", _ALL, "Run batches on this Dask cluster.")
    json: bool = _flag(_ALL, "Print the record on standard output.")
    quiet: bool = _flag(_ALL, "Print errors only.")
    no_report: bool = _flag(_ALL, "Skip the HTML page.")


@dataclass(frozen=True)
class Settings:
    command: str
    data: Data = Data()
    weights: Weights = Weights()
    targets: Targets = Targets()
    design: Design = Design()
    estimates: Estimates = Estimates()
    simulation: Simulation = Simulation()
    reading: Reading = Reading()
    run: Run = Run()

    def items(self) -> Iterator[tuple[str, Any]]:
        """The command's options and their values."""
        for name, (group, _) in options_of(self.command).items():
            yield name, getattr(getattr(self, group), name)


GROUPS: dict[str, Any] = {group.name: type(group.default) for group in fields(Settings)[1:]}
OPTIONS: dict[str, tuple[str, Option]] = {
    entry.name: (group, entry.metadata["option"]) for group, kind in GROUPS.items() for entry in fields(kind)
}


def options_of(command: str) -> dict[str, tuple[str, Option]]:
    return {name: entry for name, entry in OPTIONS.items() if command in entry[1].commands.split()}


def flag_of(name: str) -> str:
    return "--" + name.rstrip("_").replace("_", "-")


def as_typed(value: Any) -> str:
    """A parsed value as it would be typed; empty for one that is absent or off."""
    if isinstance(value, dict):
        return ",".join(f"{key}={as_typed(each)}" for key, each in value.items())
    if isinstance(value, tuple):
        return ",".join(value)
    return "" if value is None or value is False else f"{value:.10g}" if isinstance(value, float) else str(value)


def name_of(key: str) -> str:
    """The option that a TOML key or Python keyword stands for."""
    return "lambda_" if key == "lambda" else key.replace("-", "_")

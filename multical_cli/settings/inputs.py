"""The options that say what the inputs hold. A field's name is its keyword in Python and TOML."""

from dataclasses import dataclass

from multical_cli.settings import values as v
from multical_cli.settings.option import (
    ALL_COMMANDS,
    POPULATION_COMMANDS,
    SURVEY_COMMANDS,
    TARGET_COMMANDS,
    column_option,
    flag_option,
    list_option,
    option,
    repeated_option,
)


@dataclass(frozen=True)
class DataOptions:
    vars: tuple[str, ...] = list_option(
        (),
        v.names,
        "A,B,C",
        POPULATION_COMMANDS,
        "The weighting variables. Any list of columns may have q1* or q1..q9.",
    )
    columns: tuple[str, ...] = list_option((), v.names, "A,B,q1*", "describe", "The columns to describe: all.")
    count: str | None = column_option(POPULATION_COMMANDS, "The population's count or weight column.")
    no_count: bool = flag_option(POPULATION_COMMANDS, "The population has one person a row.")
    population_size: float | None = option(
        None, v.number("a positive number, without separators", lambda x: 0 < x < 1e18), "N", "cells weight drp tables",
        "The population's total, where targets are shares.",
    )  # fmt: skip
    id: str | None = column_option("weight drp tables", "A column that names each respondent; copied as written.")
    weight_column: str | None = column_option(
        "balance drp tables", "Weights made elsewhere, to check or to use as they are."
    )
    where: tuple[str, ...] = repeated_option(
        "CONDITION", ALL_COMMANDS, "Keep the rows that meet it, as in 'age >= 18 and voter == 1'."
    )
    derive: tuple[str, ...] = option(
        (), v.by_level, "NEW:LEVEL=CONDITION", ALL_COMMANDS,
        "Build a column, a level at a time; the first true one wins, and else takes the rest. Repeatable.",
        "repeated", accepts="str | Sequence[str] | Mapping[str, Mapping[str, str | Sequence[str]]]", is_table=True,
    )  # fmt: skip
    missing: str | tuple[str, ...] = option(
        "error", v.policies("error", "drop", "level", "impute"), "[VAR=]error|drop|level|impute", POPULATION_COMMANDS,
        "What to do with blanks in the weighting variables, or in one. Repeatable.",
        "repeated", accepts="str | Sequence[str] | Mapping[str, str]", is_table=True,
    )  # fmt: skip
    missing_values: tuple[str, ...] = repeated_option(
        "[VAR=]LABEL", ALL_COMMANDS, "A label that means blank, such as Refused or 99; for outcomes too."
    )
    collapse: tuple[str, ...] = repeated_option(
        "VAR:OLD=NEW", POPULATION_COMMANDS, "Move a level into another, or a new one."
    )
    bin: tuple[str, ...] = repeated_option(
        "VAR=18,30,65", POPULATION_COMMANDS, "Band a number; each band is closed on the left."
    )
    match_column: tuple[str, ...] = repeated_option(
        "A=B", POPULATION_COMMANDS, "The respondents' column A is called B in the targets."
    )
    each: str | None = column_option(SURVEY_COMMANDS, "Make a separate run for each wave or country.")

    @property
    def general_policy(self) -> str:
        pieces = v.texts(self.missing)
        return next((piece for piece in reversed(pieces) if "=" not in piece), "error")

    @property
    def policies(self) -> dict[str, str]:
        """The policy for blanks of each variable that has its own."""
        return dict(piece.rpartition("=")[::2] for piece in v.texts(self.missing) if "=" in piece)


@dataclass(frozen=True)
class TargetOptions:
    margins: tuple[str, ...] = repeated_option(
        "FILE",
        SURVEY_COMMANDS,
        "A published table: variable,level,N, or a column a variable and a count.",
        True,
        "pandas.DataFrame | Sequence[pandas.DataFrame]",
    )
    target: tuple[str, ...] = option(
        (), v.by_level, "VAR:LEVEL=SIZE", SURVEY_COMMANDS,
        "A margin typed by hand, as a count, share or percentage; free leaves a level without one. Repeatable.",
        "repeated", accepts="str | Sequence[str] | Mapping[str, Mapping[str, float | str]]", is_table=True,
    )  # fmt: skip
    numeric: tuple[str, ...] = repeated_option(
        "COL[:2]", TARGET_COMMANDS, "Match a number's mean, or its first two moments."
    )
    population_is_sample: bool = flag_option(
        "weight drp tables", "Add the population file's sampling error to standard errors."
    )

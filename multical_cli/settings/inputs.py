"""The options that say what the inputs hold. A field's name is its keyword in Python and TOML."""

from dataclasses import dataclass

from multical_cli.settings import values as v
from multical_cli.settings.option import (
    ALL_COMMANDS,
    SURVEY_COMMANDS,
    TARGET_COMMANDS,
    choice_option,
    column_option,
    flag_option,
    list_option,
    option,
    repeated_option,
)


@dataclass(frozen=True)
class DataOptions:
    vars: tuple[str, ...] = list_option((), v.names, "A,B,C", ALL_COMMANDS, "The weighting variables.")
    count: str | None = column_option(ALL_COMMANDS, "The population's count or weight column.")
    no_count: bool = flag_option(ALL_COMMANDS, "The population has one person a row.")
    population_size: float | None = option(
        None, v.number("a positive number, without separators", lambda x: 0 < x < 1e18), "N", "cells weight drp",
        "The population's total, where targets are shares.",
    )  # fmt: skip
    id: str | None = column_option("weight drp", "A column that names each respondent; copied as written.")
    weight_column: str | None = column_option("balance", "The weights to check.")
    missing: str = choice_option(
        ("error", "drop", "level", "impute"), ALL_COMMANDS, "What to do with blanks in a weighting variable."
    )
    missing_values: tuple[str, ...] = repeated_option(
        "[VAR=]LABEL", ALL_COMMANDS, "A label that means blank, such as Refused or 99; for outcomes too."
    )
    collapse: tuple[str, ...] = repeated_option("VAR:OLD=NEW", ALL_COMMANDS, "Move a level into another, or a new one.")
    bin: tuple[str, ...] = repeated_option(
        "VAR=18,30,65", ALL_COMMANDS, "Band a number; each band is closed on the left."
    )
    match_column: tuple[str, ...] = repeated_option(
        "A=B", ALL_COMMANDS, "The respondents' column A is called B in the targets."
    )
    each: str | None = column_option(SURVEY_COMMANDS, "Make a separate run for each wave or country.")


@dataclass(frozen=True)
class TargetOptions:
    margins: tuple[str, ...] = repeated_option(
        "FILE",
        TARGET_COMMANDS,
        "A published table: variable,level,N, or a column a variable and a count.",
        True,
        "pandas.DataFrame | Sequence[pandas.DataFrame]",
    )
    numeric: tuple[str, ...] = repeated_option(
        "COL[:2]", TARGET_COMMANDS, "Match a number's mean, or its first two moments."
    )
    population_is_sample: bool = flag_option(
        "weight drp", "Add the population file's sampling error to standard errors."
    )

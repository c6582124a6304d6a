"""The options that say what the inputs hold. A field's name is its keyword in Python and TOML."""

from multical_cli.frozen import frozen
from multical_cli.settings import values as v
from multical_cli.settings.conditions import Condition, parse_condition, scoped_filter
from multical_cli.settings.option import (
    ALL_COMMANDS,
    POPULATION_COMMANDS,
    READING_COMMANDS,
    SURVEY_COMMANDS,
    TARGET_COMMANDS,
    column_option,
    entries_option,
    flag_option,
    list_option,
    option,
    repeated_option,
)
from multical_cli.settings.questions import Declaration
from multical_cli.settings.rules import (
    Bands,
    BlankPolicy,
    Collapse,
    ComputedColumn,
    DerivedLevel,
    TypedTarget,
    blank_policies,
)


@frozen
class DataOptions:
    vars: tuple[str, ...] = list_option(
        (),
        v.columns,
        "A,B,C",
        POPULATION_COMMANDS,
        "The weighting variables. Any list of columns may have q1* or q1..q9.",
    )
    columns: tuple[str, ...] = list_option((), v.columns, "A,B,q1*", "describe", "The columns to describe: all.")
    count: str | None = column_option(POPULATION_COMMANDS + " init", "The population's count or weight column.")
    no_count: bool = flag_option(POPULATION_COMMANDS + " init", "The population has one person a row.")
    population_size: float | None = option(
        None, v.number("a positive number, without separators", lambda x: 0 < x < 1e18), "N",
        "cells weight drp tables balance", "The population's total, where targets are shares.",
    )  # fmt: skip
    id: str | None = column_option("weight drp tables", "A column that names each respondent; copied as written.")
    weight_column: str | None = column_option(
        "balance drp tables compare init", "Weights made elsewhere, to check or to use as they are."
    )
    where: tuple[str, ...] = repeated_option(
        "CONDITION", ALL_COMMANDS, "Keep the rows that meet it, as in 'age >= 18 and voter == 1'."
    )
    derive: tuple[DerivedLevel, ...] = entries_option(
        DerivedLevel, "NEW:LEVEL=CONDITION", ALL_COMMANDS,
        "Build a column, a level at a time; the first true one wins, and else takes the rest.",
        "Mapping[str, str | Sequence[str]]",
    )  # fmt: skip
    compute: tuple[ComputedColumn, ...] = entries_option(
        ComputedColumn, "NEW=EXPRESSION", ALL_COMMANDS,
        "Make a number from columns, with + - * / and brackets. A condition counts as 1 or 0.", "str",
    )  # fmt: skip
    question: tuple[Declaration, ...] = option(
        (), Declaration.parse, "NAME", ALL_COMMANDS,
        "What a question is: its columns, kind, answers, base, nets and leads. A table in a config, with no flag.",
        "table", accepts="Mapping[str, Mapping[str, object]] | Sequence[Mapping[str, object]]", is_table=True,
    )  # fmt: skip
    missing: str | tuple[BlankPolicy, ...] = option(
        "error", blank_policies, "[VAR=]error|drop|level|impute", POPULATION_COMMANDS,
        "What to do with blanks in the weighting variables, or in one. Repeatable.",
        "repeated", accepts="str | Sequence[str] | Mapping[str, str]", is_table=True,
    )  # fmt: skip
    missing_values: tuple[str, ...] = repeated_option(
        "[VAR=]LABEL", READING_COMMANDS, "A label that means blank, such as Refused or 99; for outcomes too."
    )
    collapse: tuple[Collapse, ...] = entries_option(
        Collapse, "VAR:OLD=NEW", POPULATION_COMMANDS, "Move a level into another, or a new one.", "Mapping[str, str]"
    )
    bin: tuple[Bands, ...] = entries_option(
        Bands, "VAR=18,30,65", POPULATION_COMMANDS,
        "Band a number, each band closed on the left; or a date, as in DATE=week, month, quarter or year.",
        "Sequence[float] | str",
    )  # fmt: skip
    match_column: tuple[str, ...] = repeated_option(
        "A=B", POPULATION_COMMANDS, "The respondents' column A is called B in the targets."
    )
    each: str | None = column_option(SURVEY_COMMANDS + " init", "Make a separate run for each wave or country.")

    @property
    def filters(self) -> list[Condition]:
        """The conditions of `--where`."""
        return [parse_condition(text, "--where", scope) for scope, text in map(scoped_filter, self.where)]

    @property
    def new_columns(self) -> list[str]:
        """The names of the columns that `--derive` and `--compute` make."""
        return list(dict.fromkeys(rule.name for rule in (*self.derive, *self.compute)))

    @property
    def columns_in_conditions(self) -> list[str]:
        """The names of the columns that `--where`, `--derive`, `--compute` and a question's `among` look at."""
        conditions = [*self.filters, *(rule.condition for rule in self.derive if rule.condition)]
        conditions += [each.expression.condition for each in self.compute]
        conditions += [each.among for each in self.question if each.among]
        return [name.text for condition in conditions for name in condition.names]

    @property
    def general_policy(self) -> str:
        """The policy for blanks of the variables that have none of their own."""
        if isinstance(self.missing, str):
            return self.missing
        return next((each.policy for each in reversed(self.missing) if not each.name), "error")

    @property
    def policies(self) -> dict[str, str]:
        """The policy for blanks of each variable that has its own."""
        return {} if isinstance(self.missing, str) else {each.name: each.policy for each in self.missing if each.name}


@frozen
class TargetOptions:
    margins: tuple[str, ...] = repeated_option(
        "FILE",
        SURVEY_COMMANDS + " init",
        "A published table: variable,level,N, or a column a variable and a count.",
        True,
        "pandas.DataFrame | Sequence[pandas.DataFrame]",
    )
    household_margins: tuple[str, ...] = repeated_option(
        "FILE",
        "weight trace drp tables",
        "Targets that count households, shaped as for --margins.",
        True,
        "pandas.DataFrame | Sequence[pandas.DataFrame]",
    )
    target: tuple[TypedTarget, ...] = entries_option(
        TypedTarget, "VAR:LEVEL=SIZE", SURVEY_COMMANDS,
        "A margin typed by hand, as a count, share or percentage; free leaves a level without one.",
        "Mapping[str, float | str]",
    )  # fmt: skip
    numeric: tuple[str, ...] = repeated_option(
        "COL[:2]", TARGET_COMMANDS, "Match a number's mean, or its first two moments."
    )
    population_is_sample: bool = flag_option(
        "weight drp tables", "Add the population file's sampling error to standard errors and to replicates."
    )

"""Step: pull the columns that a run needs out of its sources, and check what can be checked file by file."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from multical_cli import limits
from multical_cli.arrays import Floats, Ints
from multical_cli.columns.labels import labels_of
from multical_cli.columns.numbers import in_percent, notation_of
from multical_cli.columns.source import Source
from multical_cli.columns.spelling import fold_name
from multical_cli.errors import InputError, OptionError
from multical_cli.inputs.files import File, Files
from multical_cli.inputs.roles import assign_roles
from multical_cli.inputs.sampling_stages import roles_of
from multical_cli.inputs.stages import AMONG, Inputs, IntakeOptions, Published, Roles, Tally
from multical_cli.intake.among import base_in_words, chances_of, warn_of_waves
from multical_cli.intake.given_weights import settled_on_whole_file
from multical_cli.intake.places import state_columns, warn_of_other_states
from multical_cli.intake.reference_replicates import reference_columns, reference_scales
from multical_cli.intake.response import warn_of_filtered_blanks
from multical_cli.messages import Faults, Messages, printable, quoted, rows_named
from multical_cli.settings.groups.weighting import DesignOptions
from multical_cli.targets.counting.count_column import is_cell_table, population_count
from multical_cli.targets.counting.margins import count_margin
from multical_cli.targets.counting.tally import tally
from multical_cli.targets.counting.unused_columns import other_columns, with_summed_over


def read(files: Files, options: IntakeOptions, messages: Messages, faults: Faults) -> Inputs:
    """Read the respondents' columns, and count the targets. Faults that leave the rest readable go into `faults`."""
    respondents, population = files.of_role("respondents"), files.of_role("population")
    roles = assign_roles(files, options, messages, faults)
    in_conditions = set(map(fold_name, options.data.columns_in_conditions))
    tables = []
    for file in files.tables:
        if file.role == "margins":
            with faults.caught():
                tables.append(count_margin(file, files, roles, in_conditions, messages, faults))
    left_out = set(map(fold_name, options.left_out))
    of_households = [x for x in tables if x.counts_households and left_out.isdisjoint(map(fold_name, x.labels))]
    tables = [table for table in tables if not table.counts_households]
    roles = _without_household_variables(roles, files, tables, of_households)
    if options.left_out and tables:
        roles, tables = _leaving_out(options.left_out, roles, tables, population)
    if options.margins_only_split and population:
        tables = [
            table
            for table in tables
            if not all(population.source.matches(name) for name in table.labels if name not in table.unused)
        ]
        files = replace(files, statistics={})
    if tables or files.statistics or options.targets.margins or options.targets.target:
        covered = [name for table in tables for name in table.labels if name not in table.unused]
        roles = roles.with_margins(covered, files.source_of("population"), faults)
    has_targets = population or tables or files.statistics
    roles = _with_household_variables(roles, files, of_households)
    if not roles.of_people.variables and not roles.of_people.numeric and has_targets:
        faults.check()
        raise OptionError(
            "Name the weighting variables with --vars. "
            f"{_candidates(files.source_of('respondents'), files.source_of('population'))}"
        )
    inputs = Inputs(
        roles,
        np.arange(0),
        {},
        {},
        {},
        None,
        Published([*tables, *of_households], files.statistics, files.household_statistics),
    )
    if respondents:
        inputs = replace(inputs, scale_table=options.scales.get("respondents"))
        inputs = _with_respondents(inputs, respondents, options.design, messages, faults)
        if respondents.among:
            inputs = replace(
                inputs, base=options.estimates.base or base_in_words(respondents.among, respondents.source)
            )
    if population:
        with faults.caught():
            ours, theirs = state_columns(files, roles) or (None, None)
            people, scales = _counted(population, roles.of_people, options, in_conditions, theirs, messages, faults)
            if respondents and ours and theirs:
                warn_of_other_states(respondents.source, ours, inputs.rows, people, theirs, messages)
            inputs = replace(inputs, population=people, population_scales=scales)
        if not inputs.population:
            faults.check()
    return inputs


def _without_household_variables(roles: Roles, files: Files, tables: list[Tally], of_households: list[Tally]) -> Roles:
    """Take out of `--vars` those for which only the households' margins have targets."""
    population = files.source_of("population")
    others = {name for table in of_households for name in table.labels} - {n for table in tables for n in table.labels}
    kept = (name for name in roles.variables if name not in others or (population and population.matches(name)))
    return replace(roles, variables=tuple(kept))


def _with_household_variables(roles: Roles, files: Files, of_households: list[Tally]) -> Roles:
    """Add the variables of the households' margins, and mark those and the numbers that have no targets for people."""
    names = (name for table in of_households for name in table.labels if name not in (*table.unused, roles.each))
    added = [name for name in dict.fromkeys(names) if name not in roles.variables]
    population = files.source_of("population")
    over_households = {key[1] for key in files.household_statistics} - {key[1] for key in files.statistics}
    numbers = [
        name
        for name in roles.numeric
        if fold_name(name) in over_households and not (population and population.matches(name))
    ]
    return replace(roles, variables=(*roles.variables, *added), only_of_households=(*added, *numbers))


def _leaving_out(
    names: Sequence[str], roles: Roles, tables: list[Tally], population: File | None
) -> tuple[Roles, list[Tally]]:
    """Keep some variables from being weighted on merely because they have margins."""
    gone = set(map(fold_name, names))
    if population:
        lacking = {fold_name(name) for name in names if not population.source.matches(name)}
        tables = [table for table in tables if lacking.isdisjoint(map(fold_name, table.labels))]
    covered = (name for table in tables for name in table.labels if name not in (*table.unused, roles.each))
    named = tuple(dict.fromkeys(name for name in covered if fold_name(name) not in gone))
    return replace(roles, variables=roles.variables or named), tables


def _candidates(respondents: Source | None, population: Source | None) -> str:
    if respondents and population:
        shared = [column for column in respondents.columns if population.matches(column)]
        return f"Both files have: {printable(','.join(shared))}" if shared else "The files have no column in common."
    return f"The population has: {printable(','.join(population.columns))}" if population else ""


def _with_respondents(inputs: Inputs, file: File, design: DesignOptions, messages: Messages, faults: Faults) -> Inputs:
    roles, source = inputs.roles, file.source
    wanted = [name for name in roles.labelled if source.matches(name)]
    for each in source.questions:
        # A question is read whole, even if only a part of it is reported.
        if {each.declaration.name, *each.columns, *each.owned} & {*roles.outcomes, *wanted}:
            wanted += [name for name in dict.fromkeys((*each.columns, *each.owned)) if name not in wanted]
    tested = [*file.filter_columns, *(name for each in (file.among, file.responded) if each for name in each.columns)]
    table = source.read([*map(source.find, wanted), *roles.plain.values(), *roles.replicates, *tested])
    people = np.setdiff1d(np.arange(len(table)), source.empty_rows(), assume_unique=True)
    if not len(people):
        faults.add(f"{source.name} has a header but no respondents.")
        faults.check()
    failed = file.failed_filter(table)[people]
    file.report_filters(np.bincount(failed, minlength=len(file.filters) + 1), messages)
    rows, filtered = people[failed == 0], people[failed > 0]
    of_design = [role for role in ("household", "strata", *roles_of("cluster", roles.plain)) if role in roles.plain]
    units = {column: labels_of(source, column, table) for column in {roles.plain[role] for role in of_design}}
    everyone = replace(
        inputs,
        rows=np.arange(len(table)),
        labels={name: labels_of(source, source.find(name), table) for name in wanted},
        design={role: units[roles.plain[role]] for role in of_design},
        respondents=source,
        file_rows=len(table),
    )
    columns: dict[str, str] = {
        role: roles.plain[role]
        for role in ("base_weight", *roles_of("fpc", roles.plain), "weight_column")
        if role in roles.plain
    }
    columns |= {f"replicate {column}": column for column in roles.replicates}
    for role, column in columns.items():
        with faults.caught():
            everyone.numbers[role] = _numbers(source, column, table[column], rows, role, messages)
    if (base := everyone.numbers.get("base_weight")) is not None and (base > 0).any():
        everyone = replace(everyone, mean_base_weight=float(base[base > 0].mean()))
    if roles.replicates and columns.keys() == everyone.numbers.keys():
        with faults.caught():
            everyone = settled_on_whole_file(everyone, design.given().kind, messages)
    answering = rows
    if file.responded:
        everyone.numbers["responded"] = file.responded(table) * 1.0
        warn_of_filtered_blanks(file, table, filtered[everyone.numbers["responded"][filtered] == 0], messages)
        answering = rows[everyone.numbers["responded"][rows] > 0]
    if file.among and len(answering):
        everyone.numbers["among"] = chances_of(file.among, table, answering, source.name, messages)
    # Those filtered out of a designed sample were drawn all the same, so a subset's variance is a domain's.
    is_designed = (
        everyone.design or "fpc" in columns or "weight_column" in columns or roles.replicates or design.responded
    )
    aside = (everyone.take(filtered),) if is_designed and len(filtered) else ()
    kept = replace(everyone if len(rows) == len(table) else everyone.take(rows), aside=aside)
    if file.among:
        warn_of_waves(file.among, table, kept, messages)
    return kept


def _numbers(source: Source, column: str, values: pa.ChunkedArray, rows: Ints, role: str, messages: Messages) -> Floats:
    """Return a column of weights, or of the fpc, as checked numbers.

    A base weight may be 0, and a weight from elsewhere may be anything, or blank. An fpc of 2% is the share 0.02.
    """
    role = role.partition(" ")[0]
    is_percent = in_percent(values) if role == "fpc" else np.zeros(len(values), bool)
    notation = notation_of(source, column, values, Messages() if is_percent.any() else messages)
    numbers, unreadable = notation.read(values)
    is_positive = (numbers > 1e-100) & (numbers < 1e100)
    rule, bad = {
        "weight_column": ("numbers", unreadable | (np.abs(numbers) > 1e100)),
        "base_weight": ("positive numbers, or 0", ~is_positive & (numbers != 0)),
        "fpc": ("positive numbers, and no percentage above 100", ~is_positive | (is_percent & (numbers > 100))),
    }[role if role in ("base_weight", "fpc") else "weight_column"]
    if bad[rows].any():
        raise InputError(
            f"{source.name}, column {quoted(column)} must hold {rule}, and does not in {rows_named(rows[bad[rows]])}. "
            "Correct those rows, or leave them out with --where."
        )
    return np.where(bad, np.nan, np.where(is_percent, numbers / 100, numbers))


def _counted(
    file: File,
    roles: Roles,
    options: IntakeOptions,
    in_conditions: Collection[str],
    states: str | None,
    messages: Messages,
    faults: Faults,
) -> tuple[Tally, Floats | None]:
    """Return the population's cells, and the scales of its replicates if it has any. `states` is a column to watch."""
    source = file.source
    outcomes = roles.outcomes if options.outcomes_in_population else {}
    names = [name for name in roles.labelled if source.matches(name) and (name in roles.shared or name in outcomes)]
    names += [AMONG] * (AMONG in source.columns)
    count = population_count(
        source,
        [
            *names,
            *options.data.vars,
            *file.displaced,
            *(name for name in in_conditions if fold_name(options.data.count or "") != name),
        ],
        options.data,
    )
    used = list(map(source.find, names))
    replicates = reference_columns(source, count, options.design.given("population"), messages, faults)
    others = other_columns(file, used, count, roles.each)
    names += others.says_total
    banded = [name for name in names if any(fold_name(bands.name) == fold_name(name) for bands in options.data.bin)]
    free = {AMONG, *roles.numeric, *outcomes, *banded}
    columns = {name: limits.CELLS if name in free else limits.LEVELS for name in names}
    may_hold_totals = [*(others.watched if others.is_table else ()), *file.own_columns(used if count else ())]
    watched = list(dict.fromkeys(filter(None, [*others.watched, states])))
    result = tally(file, columns, count, watched, may_hold_totals, options.pool, messages, faults, replicates)
    if options.targets.population_is_sample and count and not replicates and is_cell_table(source, count, used):
        raise InputError(
            f"--population-is-sample needs one row a person, and {source.name} has one row a cell. "
            "Give the survey's own rows, with its weight as --count."
        )
    scales = reference_scales(result, replicates, options, messages) if replicates else None
    return with_summed_over(result, file, others, messages), scales

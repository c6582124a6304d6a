"""Steps: check that a household's members agree on what they share, and give the households their own targets."""

from dataclasses import replace

import numpy as np

from multical_cli.arrays import Floats, Ints, Mask
from multical_cli.columns.labels import Labels
from multical_cli.columns.levels import common_levels
from multical_cli.columns.spelling import fold_name, spelt_name
from multical_cli.errors import InputError, OptionError
from multical_cli.inputs.files import Sources
from multical_cli.inputs.stages import Inputs, Published, Roles
from multical_cli.intake.match import match
from multical_cli.intake.recodes.impute import impute
from multical_cli.messages import Faults, Messages, listing, pasteable, printable, quoted, rows_named
from multical_cli.survey.design import Design
from multical_cli.survey.survey import Households, Survey
from multical_cli.targets.build import build_targets

# Members' numbers count as equal if they differ by less than this share.
_SAME_NUMBER = 1e-9
_MOST_NAMED = 3
_REUSED = "If households are numbered afresh in each stratum or cluster, give each a value of its own."


def check_everyone_has_a_household(sources: Sources, inputs: Inputs) -> None:
    """Refuse a respondent whose household is blank, or is not in the households' file."""
    if (column := inputs.design.get("household")) is None:
        return
    if column.blank.any():
        condition = f"{spelt_name(column.column)} is not blank"
        raise InputError(
            f"{column.where} is blank in {rows_named(inputs.rows[column.blank])}, so they have no household. Fill it "
            f"in, or leave those rows out with {printable(pasteable('--where', condition))}."
        )
    homes, lacks = sources.household_data, sources.lacks_household
    if homes and lacks is not None and (lacking := lacks[inputs.rows]).any():
        raise InputError(
            f"{column.where}: {homes.name} has no household {_named(column, lacking)}, given in "
            f"{rows_named(inputs.rows[lacking])}. Add those households, spell them alike in both files, or leave "
            "those rows out with --where."
        )


def check_members_agree(wave: Inputs, faults: Faults) -> None:
    """Refuse a household whose members differ in the design, or in a variable whose targets count households."""
    if (column := wave.design.get("household")) is None:
        return
    household, first = numbered_households(column)
    first_member = first[household]

    def check(values: Ints | Floats, what: str, advice: str) -> None:
        ours, theirs = values, values[first_member]
        differs = ours != theirs if values.dtype.kind == "i" else ~np.isclose(ours, theirs, _SAME_NUMBER, 0, True)
        if differs.any():
            members = np.isin(household, household[differs])
            faults.add(
                f"{column.where}: the members of household {_named(column, members)} differ in {what} "
                f"({rows_named(wave.rows[members])}). {advice}"
            )

    for role, units in wave.design.items():
        if role == "strata" or role.startswith("cluster"):
            kind = "stratum" if role == "strata" else "cluster"
            if units.column != column.column:
                check(_keys(units), f"their {kind}, {quoted(units.column)}", f"A household lies in one. {_REUSED}")
    if "base_weight" in wave.numbers:
        advice = "They share one weight, so give them the household's base weight, or use --cluster for --household."
        check(wave.numbers["base_weight"], f"their base weight, {quoted(wave.roles.plain['base_weight'])}", advice)
        for name in wave.roles.replicates:
            check(wave.numbers[f"replicate {name}"], f"the replicate weight {quoted(name)}", advice)
            if faults.found:
                break
    roles = _roles_of_households(wave)
    for name in (*roles.variables, *roles.numeric):
        advice = "Its targets count households, so every member needs the household's value, with no blank beside it."
        advice += " If those rows count people, keep to the others with a --where that starts with household_margins:."
        check(common_levels(name, [wave.labels[name]], Messages())[1][0], quoted(name), advice)


def households_of(wave: Inputs, base: Floats, seed: int, messages: Messages, faults: Faults) -> Households | None:
    """Return the respondents' households, with the survey of households if they have targets."""
    if (column := wave.design.get("household")) is None:
        return None
    household, first = numbered_households(column)
    roles, published = _roles_of_households(wave), wave.published
    tables = [table for table in published.tables if table.counts_households]
    if not tables and not published.household_statistics:
        return Households(household, first)
    if not tables or all(table.in_percent for table in tables):
        raise InputError(
            "--household-margins must say how many households there are. Give at least one variable's levels as "
            "numbers of households."
        )
    if free := next((table for table in tables if table.is_free is not None), None):
        raise InputError(f"{free.name} has a free level. Give each level of --household-margins a size.")
    homes = replace(
        wave,
        roles=roles,
        labels={name: wave.labels[name] for name in (*roles.variables, *roles.numeric)},
        population=None,
        published=Published(tables, published.household_statistics),
    ).take(first)
    matched = match(homes, Design.simple(len(first)), base[first] / base[first].mean(), messages, faults)
    if faults.found:
        return None
    matched = replace(matched, codes=impute(matched.codes, seed))
    return Households(household, first, matched.survey(homes.rows, *build_targets(homes, matched, None, messages)))


def without_household_targets(wave: Inputs) -> Inputs:
    """Return the inputs with only the variables and the tables that count people."""
    tables = [table for table in wave.published.tables if not table.counts_households]
    return replace(wave, roles=wave.roles.of_people, published=Published(tables, wave.published.statistics))


def check_household_total(survey: Survey) -> None:
    """Refuse totals of people and of households that no households of the sample's sizes could both meet."""
    if not (survey.households and (homes := survey.households.survey)):
        return
    people, households, sizes = survey.targets.size, homes.targets.size, survey.households.sizes
    is_between = sizes.min() < people / households < sizes.max()
    if not is_between and not np.allclose(sizes, people / households, _SAME_NUMBER):
        raise OptionError(
            f"The targets come to {people:,.10g} people in {households:,.10g} households, or {people / households:.3g} "
            f"in each, while the respondents' households have from {sizes.min()} to {sizes.max()} members. "
            "--household-margins must be numbers of households, and the file must have a row for every member. If the "
            "people's targets are shares, give their number with --population-size."
        )


def _roles_of_households(wave: Inputs) -> Roles:
    """The roles of the columns whose targets count households."""
    roles, published = wave.roles, wave.published
    names = (name for table in published.tables if table.counts_households for name in table.labels)
    unused = {roles.each, *(name for table in published.tables for name in table.unused)}
    counted = {column for _, column, _ in published.household_statistics}
    return replace(
        roles,
        variables=tuple(name for name in dict.fromkeys(names) if name in roles.variables and name not in unused),
        numeric={name: power for name, power in roles.numeric.items() if fold_name(name) in counted},
        adjusting=(),
        split=(),
    )


def _keys(column: Labels) -> Ints:
    """A number for each row's unit. A unit is its stored code or exact text, whatever its label."""
    numbers: dict[str, int] = {}
    return np.array([numbers.setdefault(text.strip(), len(numbers)) for text in column.stored], np.intp)[column.codes]


def numbered_households(column: Labels) -> tuple[Ints, Ints]:
    """Each respondent's household, and each household's first member."""
    _, first, household = np.unique(_keys(column), return_index=True, return_inverse=True)
    return household, first


def _named(column: Labels, rows: Mask) -> str:
    return listing((quoted(column.stored[code]) for code in dict.fromkeys(column.codes[rows].tolist())), _MOST_NAMED)

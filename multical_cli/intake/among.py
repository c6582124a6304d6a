"""`--among`: how far each respondent counts in what is reported, from 0 to 1. It changes no weight."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from multical_cli.arrays import Floats, Ints
from multical_cli.columns.source import Source
from multical_cli.conditions.formula import Formula
from multical_cli.conditions.words import columns_in_words, in_words
from multical_cli.errors import InputError, OptionError
from multical_cli.inputs.binding import bind_formula
from multical_cli.inputs.files import Files
from multical_cli.inputs.stages import AMONG, Inputs, IntakeOptions
from multical_cli.intake.recodes.compute import with_computed
from multical_cli.messages import Messages, counted, listing, pasteable, printable, quoted, rows_named
from multical_cli.settings.conditions import Comparison, Compound, Name
from multical_cli.survey.survey import Among

# A chance that was computed may be outside 0 to 1 by this much.
_ROUNDING = 1e-9


def with_among(files: Files, options: IntakeOptions, messages: Messages) -> Files:
    """Give the respondents' file the formula. A population that models will use gains it as a column, if it can."""
    if not (expression := options.estimates.who_counts):
        return files
    if expression.scope == "population":
        raise OptionError("--among chooses the respondents to report on, so it cannot be for the population alone.")
    tables, blanks = list(files.tables), options.data.missing_values
    own = bind_formula(replace(expression, scope="respondents"), tables, blanks, messages)
    ((at, formula),) = own.items()
    tables[at] = replace(tables[at], among=formula)
    population = files.of_role("population") if options.has_models and not expression.scope else None
    if population and all(population.source.matches(name.text) for name in expression.condition.names):
        at = next(index for index, file in enumerate(tables) if file is population)
        tables[at] = with_computed(population, AMONG, bind_formula(expression, tables, blanks, messages)[at])
        messages.note(
            f"{population.source.name} has the columns of --among too, so MRP and DRP count its people by them. If "
            "they mean something else there, start --among with respondents:."
        )
    return replace(files, tables=tuple(tables))


def chances_of(formula: Formula, table: pa.Table, rows: Ints, file: str, messages: Messages) -> Floats:
    """Return a checked chance for each row of the table, of which `rows` are the respondents. A blank is 0."""
    chances, expression = formula(table), formula.expression
    text = f"--among {quoted(expression.text)}"
    if (outside := rows[np.abs(chances[rows] - 0.5) > 0.5 + _ROUNDING]).size:
        raise InputError(
            f"{text} must give a chance from 0 to 1, and gives {chances[outside[0]]:.6g} and the like in "
            f"{rows_named(outside)} of {file}. {_ways_to_a_chance(formula, chances[rows])}"
        )
    if blanks := int(np.isnan(chances[rows]).sum()):
        messages.warn(f"{text} is blank for {counted(blanks, 'respondent')}, who count for nothing in the figures.")
    chances = np.clip(np.nan_to_num(chances), 0, 1)
    if not chances[rows].any():
        raise InputError(f"{text} leaves nobody to report on. `multical describe` shows the values in {file}.")
    return chances


def _ways_to_a_chance(formula: Formula, chances: Floats) -> str:
    expression, top = formula.expression, 10 if np.nanmax(chances) <= 10 else 100
    if not isinstance(expression.tree, Name) or (np.nanmax(chances) < 2 and np.nanmin(chances) >= 0):
        return "If a code that means no answer went into it, give that to --missing-values. Otherwise scale it."
    keep, scale = (pasteable("--among", f"{expression.text} {rest}") for rest in ("= 1", f"/ {top}"))
    return printable(f"To keep those with one code, write it as in {keep}. For a scale from 0 to {top}, say {scale}.")


def warn_of_waves(formula: Formula, table: pa.Table, inputs: Inputs, messages: Messages) -> None:
    """Warn of a wave in which nobody counts, or in which a column that decides who counts was never filled in."""
    if not (each := inputs.roles.each):
        return
    waves, labels = inputs.labels[each], formula.predicate.operands.values()
    blanks = {operand.column: operand.labels(table).blank[inputs.rows] for operand in labels}
    for code in waves.used():
        own, wave = waves.codes == code, f"{printable(each)} {quoted(waves.texts[code])}"
        if empty := [column for column, blank in blanks.items() if blank[own].all() and not blank.all()]:
            messages.warn(f"In {wave}, {listing(map(quoted, empty))} is blank for everyone, so --among differs there.")
        elif not inputs.numbers["among"][own].any():
            messages.warn(f"In {wave}, --among leaves nobody to report on.")


def base_in_words(formula: Formula, source: Source) -> str:
    """Who is counted, for a reader of the tables, where `--base` does not say."""
    tree = formula.expression.tree
    if isinstance(tree, Compound | Comparison):
        return f"Respondents for whom {in_words(tree, source)}"
    names = columns_in_words(formula.columns, source)
    return f"Respondents, each counted by {'' if isinstance(tree, Name) else 'a chance from '}{names or tree}"


def among_of(inputs: Inputs) -> Among | None:
    """Who counts among one wave's respondents, and in the population's rows if that is known."""
    if "among" not in inputs.numbers:
        return None
    column = inputs.population.labels.get(AMONG) if inputs.population else None
    if column is None:
        return Among(inputs.numbers["among"], inputs.base)
    chances = np.nan_to_num(column.code_numbers())[column.codes]
    if not chances.any() or (np.abs(chances - 0.5) > 0.5 + _ROUNDING).any():
        fault = "gives chances outside 0 to 1" if chances.any() else "leaves nobody"
        raise InputError(
            f"--among {fault} in {column.source.name}. If its columns mean something else there, start --among with "
            "respondents:, and the models will estimate who counts."
        )
    return Among(inputs.numbers["among"], inputs.base, np.clip(chances, 0, 1))

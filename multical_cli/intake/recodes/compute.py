"""Step: build the `--compute` columns, in the respondents' file and in a population that has what they need."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from multical_cli.columns.source import Source
from multical_cli.columns.spelling import fold_name, spelt_name
from multical_cli.conditions.formula import Formula
from multical_cli.errors import OptionError
from multical_cli.frozen import frozen
from multical_cli.inputs.binding import bind_formula
from multical_cli.inputs.files import File, Files
from multical_cli.intake.recodes.derive import with_new_column
from multical_cli.messages import Messages, counted, printable, quoted
from multical_cli.settings.groups.inputs import DataOptions
from multical_cli.settings.rules import ComputedColumn


@frozen
class Computation:
    """A new column of numbers in one file."""

    column: str
    formula: Formula
    needs: list[str]
    displaced: str | None = None

    def added_to(self, table: pa.Table) -> pa.Table:
        return table.append_column(self.column, pa.array(self.formula(table), from_pandas=True))


def compute(files: Files, rule: ComputedColumn, data: DataOptions, messages: Messages) -> Files:
    tables = list(files.tables)
    for index, formula in bind_formula(rule.expression, tables, data.missing_values, messages).items():
        file, name = tables[index], rule.name
        if file.source.matches(name):
            raise OptionError(f"--compute: {file.source.name} has a column {quoted(name)} already. Choose a new name.")
        tables[index] = with_computed(file, file.source.other_names.get(fold_name(name), name), formula)
        lost = np.isnan(formula(file.source.head)) & ~formula.has_blanks(file.source.head)
        warn_of_tested_blanks(formula, file.source, messages)
        if lost.any() and not any("blank" in each.sign for each in formula.expression.condition.comparisons):
            rows = "some rows" if file.source.parts else counted(int(lost.sum()), "row")
            messages.warn(f"{quoted(name)} is blank in {rows} of {file.source.name}, where it divides by zero.")
    return replace(files, tables=tuple(tables))


def warn_of_tested_blanks(formula: Formula, source: Source, messages: Messages) -> None:
    """Warn that a condition in an expression is 0 or 1 for a blank too, where a number would stay blank."""
    tests = [each for each in formula.expression.condition.comparisons if each.column not in formula.expression.numbers]
    meant = {each.column.text for each in tests if "blank" in each.sign}
    counted_rows = ~formula.has_blanks(source.head)
    counted_rows[list(source.empty_rows())] = False
    for name in dict.fromkeys(each.column.text for each in tests if each.column.text not in meant):
        if blanks := int((formula.predicate.operands[name].labels(source.head).blank & counted_rows).sum()):
            messages.warn(
                f"{formula.expression.flag}: {quoted(name)} is blank in {counted(blanks, 'row')} of {source.name}. A "
                f"comparison with a blank is false, so it gives 0 there. To leave those rows blank, divide by "
                f"({printable(spelt_name(name))} is not blank)."
            )


def with_computed(file: File, column: str, formula: Formula) -> File:
    # A batch with no column would have no rows either.
    needs = formula.columns or file.source.columns[:1]
    return with_new_column(file, Computation(column, formula, needs), file.source.codebook)

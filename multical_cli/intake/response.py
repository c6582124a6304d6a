"""Steps: set aside those who did not respond, and then weight those who did to the whole sample."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from multical_cli.arrays import Floats, Ints
from multical_cli.columns.labels import Labels
from multical_cli.columns.levels import common_levels
from multical_cli.columns.spelling import spelt_name
from multical_cli.errors import InputError
from multical_cli.groupby import group_cells, sum_by
from multical_cli.inputs.binding import bind
from multical_cli.inputs.files import File, Files
from multical_cli.inputs.stages import Inputs, IntakeOptions
from multical_cli.intake.households import numbered_households
from multical_cli.messages import Messages, counted, listing, percent, printable, quoted, rows_named
from multical_cli.survey.sample import Response
from multical_cli.targets.response import adjustment_of

# An adjustment this many times the average one lets a few respondents stand for many.
_LARGE_ADJUSTMENT = 5.0


def with_response_condition(files: Files, options: IntakeOptions, messages: Messages) -> Files:
    """Give the respondents' file the condition of `--responded`."""
    if not ((condition := options.design.response_condition) and files.of_role("respondents")):
        return files
    ((at, predicate),) = bind(condition, files.tables, options.data.missing_values, messages).items()
    tables = list(files.tables)
    tables[at] = replace(tables[at], responded=predicate)
    return replace(files, tables=tuple(tables))


def warn_of_filtered_blanks(file: File, table: pa.Table, rows: Ints, messages: Messages) -> None:
    """Warn of non-respondents whom `--where` took out for a blank. `rows` are all those that it took out."""
    for operand in (operand for each in file.filters for operand in each.operands.values()):
        if blanks := int(operand.labels(table).blank[rows].sum()):
            messages.warn(
                f"--where takes out {counted(blanks, 'non-respondent')} with a blank {quoted(operand.column)}, so the "
                f"non-response step does not make up for them. To keep them, add: "
                f"or {printable(spelt_name(operand.column))} is blank."
            )


def without_nonrespondents(inputs: Inputs, options: IntakeOptions, messages: Messages) -> Inputs:
    """Return the inputs with those who fail `--responded` set aside."""
    condition, source = options.design.response_condition, inputs.respondents
    if condition is None or source is None:
        return inputs
    responded = inputs.numbers["responded"] > 0
    if not responded.any():
        raise InputError(
            f"--responded {quoted(condition.text)} holds for nobody in {source.name}. `multical describe` shows the "
            "file's values."
        )
    if responded.all() and options.design.household_data:
        raise InputError(
            f"--responded {quoted(condition.text)} holds for every row used from {source.name}. A household that is "
            "only in --household-data is not counted, so give each that did not respond one row among the people, with "
            "the other columns blank. If all responded, leave out --responded."
        )
    if responded.all():
        messages.warn(
            f"--responded {quoted(condition.text)} holds for every row used from {source.name}. The file must have "
            "those who did not respond too, and --where must not take them out."
        )
        return inputs
    inputs = inputs.set_aside(~responded)
    return replace(inputs, aside=(*inputs.aside[:-1], replace(inputs.aside[-1], are_nonrespondents=True)))


def with_nonrespondents(wave: Inputs) -> Inputs:
    """Return everyone who was sampled with a base weight above 0, in the file's order."""
    parts, aside = [wave], [part for part in wave.aside if not part.are_nonrespondents]
    for part in (part for part in wave.aside if part.are_nonrespondents):
        has_weight = part.numbers.get("base_weight", np.ones(len(part.rows))) != 0
        parts.append(part.take(np.flatnonzero(has_weight)))
        aside.append(part.take(np.flatnonzero(~has_weight)))
    rows = np.concatenate([part.rows for part in parts])

    def joined(columns: list[Labels]) -> Labels:
        return replace(columns[0], codes=np.concatenate([column.codes for column in columns]))

    names = {name for term in wave.roles.response.values() for name in term}
    everyone = replace(
        wave,
        rows=rows,
        labels={name: joined([part.labels[name] for part in parts]) for name in names},
        design={role: joined([part.design[role] for part in parts]) for role in wave.design},
        numbers={role: np.concatenate([part.numbers[role] for part in parts]) for role in wave.numbers},
        aside=tuple(aside),
    )
    return everyone.take(np.argsort(rows))


def response_step(sampled: Inputs, base: Floats, place: Ints, messages: Messages) -> Response:
    """Return the adjustment of those at `place` among the sampled, whose base weights are given."""
    responded = np.zeros(len(base), bool)
    responded[place] = True
    terms = [_classes(sampled, columns, place, messages) for columns in sampled.roles.response.values()]
    classes = np.array(terms or [np.zeros(len(base), np.intp)])
    cell, example = group_cells(classes)
    response = Response(classes[:, example], cell, base, responded, np.ones(len(example)))
    if "household" in sampled.design:
        response = _of_households(response, sampled)
    adjustment, is_met = adjustment_of(response)
    names = listing(sampled.roles.response)
    if not is_met or not (adjustment[cell[place]] > 0).all():
        raise InputError(
            f"No positive weights make those who responded match the whole sample on {names}, because some "
            "combinations of levels have nobody who responded. Use fewer --response-vars, or merge levels with "
            "--collapse."
        )
    rate, own = response.base[place].sum() / response.base.sum(), adjustment[cell[place]]
    how = f"on {names}, by factors from {own.min():.3g} to {own.max():.3g}" if terms else "by one factor"
    messages.note(
        f"{len(place):,} of the {len(base):,} who were sampled count as respondents, with {percent(rate)} of the base "
        f"weight. They are first weighted to the whole sample {how}."
    )
    if own.max() * rate > _LARGE_ADJUSTMENT:
        messages.warn(
            f"The non-response step multiplies some base weights by {own.max():.3g}, where the average is "
            f"{1 / rate:.3g}. Merge the thin levels of {names} with --collapse."
        )
    return replace(response, adjustment=adjustment)


def _of_households(response: Response, sampled: Inputs) -> Response:
    """Count each household once, since the size of one that did not respond is seldom known.

    It responded if any member did.
    """
    column = sampled.design["household"]
    household, first = numbered_households(column)
    if (differs := response.cell != response.cell[first][household]).any():
        raise InputError(
            f"{column.where}: members of one household differ in {listing(sampled.roles.response)} "
            f"({rows_named(sampled.rows[np.isin(household, household[differs])])}). They share one weight, so "
            "--response-vars must describe the household."
        )
    counts = response.responded | (sum_by(household, response.responded * 1.0) == 0)[household]
    return replace(
        response, base=response.base * counts / sum_by(household, counts * 1.0)[household], household=household
    )


def _classes(sampled: Inputs, columns: tuple[str, ...], place: Ints, messages: Messages) -> Ints:
    """Each sampled person's class in one column, or in several that are crossed."""
    levels, codes = [], []
    for name in columns:
        column = sampled.labels[name]
        if column.blank.any():
            raise InputError(
                f"{column.where} is blank in {rows_named(sampled.rows[column.blank])}. --response-vars must be known "
                "for everyone who was sampled. Fill it in, give the blanks a level with --derive, or leave it out."
            )
        own, (coded,) = common_levels(name, [column], messages)
        levels.append(own)
        codes.append(coded)
    classes, example = group_cells(np.array(codes))
    if (silent := np.flatnonzero(np.bincount(classes[place], minlength=len(example)) == 0)).size:
        named = (":".join(own[coded[at]] for own, coded in zip(levels, codes, strict=True)) for at in example[silent])
        people = counted(int(np.isin(classes, silent).sum()), "sampled unit")
        raise InputError(
            f"--response-vars {quoted(':'.join(columns))}: nobody responded in {listing(map(quoted, named))}, so no "
            f"one can stand for the {people} there. Merge each with a similar level by --collapse. If they are not "
            "eligible, leave them out with --where."
        )
    return classes

"""Step: apply `--missing` to the respondents and to the targets."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from multical_cli.arrays import Mask
from multical_cli.columns.labels import Labels
from multical_cli.intake.inputs import Inputs, Tally
from multical_cli.intake.levels import BLANK_LEVEL
from multical_cli.messages import Faults, Messages, counted, listing, pasteable, percent, printable, quoted, rows_named
from multical_cli.settings.inputs import DataOptions


def settle_blanks(inputs: Inputs, data: DataOptions, seed: int, messages: Messages, faults: Faults) -> Inputs:
    inputs = _usable_targets(inputs, data.missing, messages, faults)
    inputs = _usable_respondents(inputs, data.missing, seed, messages, faults)
    if not all(len(table.counts) for table in inputs.tallies):
        faults.check()
    return inputs


def _with_blank_level(labels: dict[str, Labels], names: tuple[str, ...]) -> dict[str, Labels]:
    return {
        name: replace(column, texts=[text or BLANK_LEVEL for text in column.texts]) if name in names else column
        for name, column in labels.items()
    }


def _usable_respondents(inputs: Inputs, rule: str, seed: int, messages: Messages, faults: Faults) -> Inputs:
    roles = inputs.roles
    if not inputs.labels:
        return inputs
    if rule == "level":
        inputs = replace(inputs, labels=_with_blank_level(inputs.labels, roles.variables))
    drop: Mask = np.zeros(len(inputs.rows), bool)
    for name in (*roles.variables, *roles.numeric):
        column = inputs.labels[name]
        blank = column.blank
        if not blank.any():
            continue
        who = f"{column.where} is blank for {counted(int(blank.sum()), 'respondent')}"
        if blank.all():
            faults.add(f"{column.where} is blank for every respondent. Leave that variable out.")
        elif rule == "drop":
            drop |= blank
        elif name in roles.numeric:
            faults.add(f"{who} ({rows_named(inputs.rows[blank])}). A number's blanks need --missing drop.")
        elif rule == "impute":
            messages.warn(f"{who}; each is imputed from similar respondents (seed {seed}).")
        else:
            faults.add(f"{who} ({rows_named(inputs.rows[blank])}). Choose --missing drop, impute or level.")
    if drop.any():
        messages.warn(f"Dropped {counted(int(drop.sum()), 'respondent')} with a blank weighting variable.")
    if "weight_column" in inputs.numbers and (unweighted := np.isnan(inputs.numbers["weight_column"]) & ~drop).any():
        messages.warn(f"Left out {counted(int(unweighted.sum()), 'respondent')} with no weight.")
        drop |= unweighted
    if drop.all():
        faults.add(
            "No respondent is left once those with blanks are dropped. Use fewer variables, or --missing impute."
        )
        faults.check()
    return inputs.take(np.flatnonzero(~drop)) if drop.any() else inputs


def _usable_targets(inputs: Inputs, rule: str, messages: Messages, faults: Faults) -> Inputs:
    roles = inputs.roles

    def usable(table: Tally) -> Tally:
        if not table.counts.sum() > 0:
            if not faults.found:
                where = f" for {quoted(inputs.wave)}" if inputs.wave else ""
                faults.add(f"{table.name} has no people{where}: there are no rows, or all counts are zero.")
            return table
        weighted_on = (*roles.variables, *roles.adjusting)
        if rule == "level":
            table = replace(table, labels=_with_blank_level(table.labels, weighted_on))
        blanks = {n: c.blank for n, c in table.labels.items() if n in (*weighted_on, *roles.numeric) and c.blank.any()}
        if not blanks:
            return table
        blank = np.logical_or.reduce(list(blanks.values()))
        share = table.counts[blank].sum() / table.counts.sum()
        fact = f"{table.name} is blank in {listing(map(quoted, blanks))} for {percent(share)} of the population"
        hint = _hint_of_scope(table, blanks)
        if share == 1:
            faults.add(f"{fact}. Leave that variable out.")
        elif share > 0 and rule != "drop":
            faults.add(
                f"{fact} ({counted(int(table.rows[blank].sum()), 'row')}). Choose --missing drop or level.{hint}"
            )
        elif share > 0:
            messages.warn(f"{fact}; those rows are dropped.{hint}")
        return table.take(~blank)

    return inputs.with_tallies([usable(table) for table in inputs.tallies])


def _hint_of_scope(table: Tally, names: Iterable[str]) -> str:
    """A code that means blank among the respondents may be a real value in the population."""
    for name in names:
        column = table.labels[name]
        for code in np.flatnonzero(column.rows).tolist():
            if column.answers[code] and not column.texts[code]:
                flag = pasteable("--missing-values", f"respondents:{name}={column.answers[code]}")
                return f" If {quoted(column.answers[code])} is blank among the respondents only, say {printable(flag)}."
    return ""

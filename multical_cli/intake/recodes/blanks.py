"""Step: apply `--missing` to the respondents and to the targets."""

from collections.abc import Collection, Iterable
from dataclasses import replace

import numpy as np

from multical_cli.arrays import Mask
from multical_cli.columns.labels import Labels
from multical_cli.columns.levels import BLANK_LEVEL
from multical_cli.columns.references import position, variable_named
from multical_cli.errors import InputError
from multical_cli.inputs.stages import Inputs, Tally
from multical_cli.messages import Faults, Messages, counted, listing, pasteable, percent, printable, quoted, rows_named
from multical_cli.settings.groups.inputs import DataOptions


def settle_blanks(inputs: Inputs, data: DataOptions, messages: Messages, faults: Faults) -> Inputs:
    policies = _policies(inputs, data)
    inputs = _usable_targets(inputs, policies, messages, faults)
    inputs = _usable_respondents(inputs, policies, messages, faults)
    if not all(len(table.counts) for table in inputs.tallies):
        faults.check()
    return inputs


def _policies(inputs: Inputs, data: DataOptions) -> dict[str, str]:
    """The policy of each column that is weighted on. One for a column that this run does not weight on is idle."""
    roles = inputs.roles
    names = [*roles.variables, *roles.adjusting, *roles.numeric]
    policies = dict.fromkeys(names, data.general_policy)
    for word, policy in data.policies.items():
        if (index := position(word, names)) is not None:
            policies[names[index]] = policy
        elif not (inputs.respondents and inputs.respondents.matches(word)):
            variable_named(word, names, "--missing")
    return policies


def _with_blank_level(
    labels: dict[str, Labels], policies: dict[str, str], numeric: Collection[str]
) -> dict[str, Labels]:
    names = [name for name, policy in policies.items() if policy == "level" and name not in numeric]
    return {
        name: replace(column, texts=[text or BLANK_LEVEL for text in column.texts]) if name in names else column
        for name, column in labels.items()
    }


def _usable_respondents(inputs: Inputs, policies: dict[str, str], messages: Messages, faults: Faults) -> Inputs:
    roles = inputs.roles
    if inputs.respondents is None:
        return inputs
    inputs = replace(
        inputs, labels=_with_blank_level(inputs.labels, policies, set(roles.numeric) - set(roles.variables))
    )
    drop: Mask = np.zeros(len(inputs.rows), bool)
    for name in (*roles.variables, *roles.numeric):
        column = inputs.labels[name]
        blank, rule = column.blank, policies[name]
        if not blank.any():
            continue
        who = f"{column.where} is blank for {counted(int(blank.sum()), 'respondent')}"
        if blank.all():
            faults.add(f"{column.where} is blank for every respondent. Leave that variable out.")
        elif rule == "drop":
            drop |= blank
        elif name in roles.numeric:
            faults.add(
                f"{who} ({rows_named(inputs.rows[blank])}). A number's blanks need --missing drop, which leaves "
                "those respondents out of every figure. If a blank stands for a number, such as 0, fill it in."
            )
        elif rule == "impute":
            messages.warn(f"{who}; each is imputed from similar respondents.")
        else:
            faults.add(
                f"{who} ({rows_named(inputs.rows[blank])}). Choose --missing drop, impute or level: drop leaves those "
                "respondents out of every figure, impute weights them like similar respondents, and level matches them "
                "to the population's own blanks. "
                f"{printable(pasteable('--missing', name + '=impute'))} is for this variable alone."
            )
    imputed = {name: inputs.labels[name].blank & ~drop for name in roles.variables if policies[name] == "impute"}
    counts = {
        "dropped": int(drop.sum()),
        "imputed": {name: int(own.sum()) for name, own in imputed.items() if own.any()},
    }
    if drop.any():
        messages.warn(f"Dropped {counted(int(drop.sum()), 'respondent')} with a blank weighting variable.")
    if "weight_column" in inputs.numbers and (unweighted := np.isnan(inputs.numbers["weight_column"]) & ~drop).any():
        if unweighted.all():
            advice = "If each wave has its own name for the weights, give them one with --rename."
            raise InputError(
                f"The weights in {quoted(roles.plain['weight_column'])} are blank for every respondent. "
                + (advice if inputs.wave else "Check --weight-column.")
            )
        messages.warn(f"Left out {counted(int(unweighted.sum()), 'respondent')} with no weight.")
        inputs, drop = inputs.set_aside(unweighted), drop[~unweighted]
        counts["without_weight"] = int(unweighted.sum())
    inputs = replace(inputs, blanks={key: count for key, count in counts.items() if count})
    if drop.all():
        faults.add(
            "No respondent is left once those with blanks are dropped. Use fewer variables, or --missing impute."
        )
        faults.check()
    return inputs.take(np.flatnonzero(~drop)) if drop.any() else inputs


def _usable_targets(inputs: Inputs, policies: dict[str, str], messages: Messages, faults: Faults) -> Inputs:
    roles = inputs.roles

    def usable(table: Tally) -> Tally:
        if not table.counts.sum() > 0:
            if not faults.found:
                where = f" for {quoted(inputs.wave)}" if inputs.wave else ""
                faults.add(f"{table.name} has no people{where}: there are no rows, or all counts are zero.")
            return table
        table = replace(
            table, labels=_with_blank_level(table.labels, policies, set(roles.numeric) - set(roles.variables))
        )
        blanks = {n: c.blank for n, c in table.labels.items() if n in policies and c.blank.any()}
        if not blanks:
            return table
        blank = np.logical_or.reduce(list(blanks.values()))
        share = table.counts[blank].sum() / table.counts.sum()
        fact = f"{table.name} is blank in {listing(map(quoted, blanks))} for {percent(share)} of the population"
        hint = _hint_of_scope(table, blanks)
        if share == 1:
            faults.add(f"{fact}. Leave that variable out.")
        elif any(policies[name] != "drop" and table.counts[own].any() for name, own in blanks.items()):
            faults.add(
                f"{fact} ({counted(int(table.rows[blank].sum()), 'row')}). Choose --missing drop or level: drop takes "
                f"those people out of the population, and level matches them to the respondents' blanks.{hint}"
            )
        elif share > 0:
            messages.warn(f"{fact}; those rows are dropped.{hint}")
        return table.take(~blank)

    return inputs.with_tallies([usable(table) for table in inputs.tallies])


def _hint_of_scope(table: Tally, names: Iterable[str]) -> str:
    """Return a hint if a code that was made blank everywhere may be a real value in the population."""
    for name in names:
        column = table.labels[name]
        for code in np.flatnonzero(column.rows).tolist():
            if column.answers[code] and not column.texts[code]:
                flag = pasteable("--missing-values", f"respondents:{name}={column.answers[code]}")
                return f" If {quoted(column.answers[code])} is blank among the respondents only, say {printable(flag)}."
    return ""

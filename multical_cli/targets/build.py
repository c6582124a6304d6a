"""Step: targets from a joint population, from published margins, or from both."""

from dataclasses import replace

import numpy as np

from multical_cli.columns.spelling import fold, fold_name
from multical_cli.errors import InputError, OptionError
from multical_cli.groupby import sum_by
from multical_cli.guesses.nonanswers import as_numbers
from multical_cli.inputs.stages import Inputs, Matched
from multical_cli.messages import Messages, listing, percent, quoted
from multical_cli.survey.targets import Moment, Population, Reference, Targets, TargetTable
from multical_cli.targets.reconcile import coarseness, common_total, rake_to_margins, reconcile
from multical_cli.targets.within import with_group_sizes


def build_targets(
    inputs: Inputs, matched: Matched, stated_size: float | None, messages: Messages, is_sample: bool = False
) -> tuple[Targets, Population | None]:
    tables, variables, moments = matched.tables, matched.variables, matched.moments
    weighted_on = len(inputs.roles.variables)
    if not tables and (moments or (matched.households and matched.households.survey)):
        return _of_numbers_alone(inputs, matched, stated_size, messages), None
    if not tables:
        return Targets((), np.zeros(0), _size_from_weights(inputs, stated_size, messages)), None
    joint, margins = (tables[0], tables[1:]) if inputs.population else (None, tables)
    size = float(tables[0].shares.sum())
    kept = (tuple(v for v in table.variables if v < weighted_on) for table in sorted(margins, key=coarseness))
    crossed = tuple(dict.fromkeys(term for term in kept if len(term) > 1))
    margins = [table for table in margins if not any(variables[v].name in inputs.roles.split for v in table.variables)]
    if margins:
        given, margins = margins, with_group_sizes(margins, joint, variables, messages)
        as_given = {table.name for table, before in zip(margins, given, strict=True) if table is before}
        published_size = common_total(
            margins,
            [t.name for t in inputs.published.tables if t.in_percent and t.is_free is None and t.name in as_given],
            messages,
        )
        size = size if joint and published_size in (1, 100) else published_size
        margins = reconcile(margins, variables, joint.codes if joint else matched.codes, messages)
    if stated_size and all(abs(size / usual - 1) > 0.025 for usual in (stated_size, 1, 100)):
        messages.warn(f"The targets sum to {size:,.10g}, and --population-size rescales them to {stated_size:,.10g}.")
    elif not stated_size and not joint and size in (1, 100):
        messages.note(f"The margins are shares, so population_weight sums to {size:g}; --population-size changes that.")
    size = stated_size or size

    if joint is None or inputs.population is None:
        if unused := [t.name for t in inputs.published.tables if not set(t.labels) & set(inputs.roles.variables)]:
            messages.note(f"Not used, since --vars leaves its variables out: {listing(unused)}.")
        means = np.array(
            [
                _published_mean(moment, inputs, size if stated_size or size not in (1, 100) else np.nan)
                for moment in moments
            ]
        )
        return Targets(tuple(table.onto(table.variables) for table in margins), means, size, crossed), None

    if inputs.published.statistics:
        raise InputError("With a population file, --numeric takes its targets from it. Remove the mean and sd rows.")
    total = joint.shares.sum()
    shares = joint.shares / total
    if margins:
        before = replace(joint, shares=shares)
        shares = rake_to_margins(before, margins, variables)
        moved = max(np.abs(sum_by(codes, shares - before.shares)).max() for codes in joint.codes)
        messages.note(
            f"The cells of {joint.name} are adjusted to the margins, which moves a level by up to {100 * moved:.3g} "
            "points."
        )
    columns = [as_numbers(inputs.population.labels[name], messages) for name in inputs.roles.numeric]
    population = Population(
        name=joint.name,
        codes=joint.codes[:weighted_on],
        numbers=np.array(columns).reshape(len(columns), len(shares)),
        counts=shares * size if margins else joint.shares * (size / total),
        squares=inputs.population.squares * (size / total) ** 2,
        reference=_reference(inputs, size / total, bool(stated_size)) if is_sample else None,
    )
    return replace(population.targets(moments), crossed=crossed, is_adjusted=bool(margins)), population


def _of_numbers_alone(inputs: Inputs, matched: Matched, stated_size: float | None, messages: Messages) -> Targets:
    """Return the targets where no table counts people. Means need no size, and then the base weights give one."""
    means = np.array([_published_mean(moment, inputs, stated_size or np.nan) for moment in matched.moments])
    size = stated_size or matched.base_total or 1.0
    if not stated_size:
        source = "the sum of the base weights" if matched.base_total else "a share of the whole"
        messages.note(
            f"The targets do not count people, so population_weight sums to {size:,.10g}, {source}; "
            "--population-size changes that."
        )
    everyone = TargetTable("", (), np.zeros((0, 1), np.int32), np.ones(1))
    return Targets((everyone,), means, size)


def _reference(inputs: Inputs, factor: float, is_size_stated: bool) -> Reference:
    """Return what a reference survey's error rests on. Its counts have been multiplied by the `factor`."""
    people, scales = inputs.population, inputs.population_scales
    assert people
    rows = float(people.rows.sum()) / people.kept_share
    if people.replicates is None or scales is None:
        return Reference(rows, is_size_stated, None, np.zeros(0))
    return Reference(rows, is_size_stated, people.replicates.T * factor, scales)


def _size_from_weights(inputs: Inputs, stated_size: float | None, messages: Messages) -> float:
    """Return the people whom weights from elsewhere stand for. A stated size is that of the file before any filter."""
    kept = float(inputs.numbers.get("weight_column", np.ones(len(inputs.rows))).sum())
    if not stated_size:
        return kept
    filtered = sum(float(np.nansum(others.numbers.get("weight_column", 0.0))) for others in inputs.aside)
    if kept <= 0 or filtered <= 0:
        return stated_size
    share = kept / (kept + filtered)
    messages.note(
        f"--population-size is for the whole file. Those whom --where keeps have {percent(share)} of its weight, and "
        f"so stand for {stated_size * share:,.0f} people."
    )
    return stated_size * share


def _published_mean(moment: Moment, inputs: Inputs, size: float) -> float:
    """Return a moment's published target. A total is divided by `size`, which is NaN if the margins are shares."""

    def given(name: str) -> float:
        published, column = inputs.published.statistics, fold_name(moment.name)
        return published.get((fold(inputs.wave), column, name), published.get(("", column, name), np.nan))

    def statistic(name: str) -> float:
        value, total = given(name), np.fmax(given("total"), given("sum"))
        if name == "mean" and np.isfinite(total):
            if np.isnan(size):
                raise OptionError(
                    f"The total of {quoted(moment.name)} needs the population's size. Give --population-size."
                )
            if abs(total / size - value) > 0.005 * abs(value):
                raise InputError(f"The mean and the total of {quoted(moment.name)} disagree. Keep one of them.")
            value = value if np.isfinite(value) else total / size
        if not np.isfinite(value) or (name == "sd" and value < 0):
            raise InputError(
                f"--numeric needs the population's {name} of {quoted(moment.name)}. Give a population file, or a "
                f"margins row with that variable, the level {name}, and its value."
            )
        return value

    mean = (statistic("mean") - moment.centre) / moment.scale
    return mean if moment.power == 1 else mean**2 + (statistic("sd") / moment.scale) ** 2

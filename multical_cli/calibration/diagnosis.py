"""Say why no weights exist, and what is worrying about weights that do."""

import math
from contextlib import suppress

import numpy as np

from multical_cli.arrays import Floats
from multical_cli.calibration.calibrator import Calibrator, Fit
from multical_cli.calibration.goals import beside_targets
from multical_cli.calibration.repairs import Conflict, bound_repairs, conflicts, counted_in, repairs
from multical_cli.errors import InfeasibleError, SolverError
from multical_cli.messages import Messages, counted, listing, pasteable, percent, printable, rows_named
from multical_cli.settings.groups.inputs import DataOptions
from multical_cli.solver.columns import Cells
from multical_cli.solver.feasibility import least_slack
from multical_cli.survey.survey import OF_HOUSEHOLDS, Survey
from multical_cli.survey.terms import terms_of_order

_CONFLICTS_SHOWN = 8


_FLOORS = (0.1, 0.05, 0.01, 0.001)
_LARGE_DESIGN_EFFECT = 4.0
_FEW_RESPONDENTS = 2
_NOTABLE_MISS = 0.001


def explain(calibrator: Calibrator, data: DataOptions, keeps_references: bool) -> InfeasibleError:
    method = calibrator.method
    within = f" with {method.bounds}" if str(method.bounds) and not calibrator.has_empty_target else ""
    lines = [f"No weights can match these targets{within}."]
    if calibrator.has_empty_target or calibrator.can_reach_total:
        lines += _targets_missed(calibrator)
        ways = repairs(calibrator, data, keeps_references)
    else:
        lines.append("  " + _total_missed(calibrator))
        ways = bound_repairs(calibrator)
    if ways:
        lines.append(
            "Add one of these to the command; each has been checked:" if len(ways) > 1 else "Add this to the command:"
        )
        lines += [f"  {printable(way.what)}:\n    {printable(pasteable(*way.words))}" for way in ways]
    if method.poststratify:
        lines.append("Without --poststratify, the margins are matched exactly and the cells approximately.")
    elif not ways:
        lines.append(
            "Leave out the variable, number or --exact interaction at fault, or merge its levels with --collapse."
        )
    return InfeasibleError("\n".join(lines), [way.words for way in ways])


def _total_missed(calibrator: Calibrator) -> str:
    survey, bounds = calibrator.survey, calibrator.method.bounds
    if (crossed := calibrator.crossed_bounds).any():
        return f"No weight meets both kinds of bounds in {rows_named(survey.rows[crossed])}."
    size, needed = survey.targets.size, 1 / survey.base_scale
    if survey.base_total is None or bounds.min_adjustment <= needed <= bounds.max_adjustment:
        return f"Within those bounds, the weights cannot sum to the targets' total, {size:,.10g}."
    return (
        f"The base weights sum to {survey.base_total:,.10g} and the targets to {size:,.10g}, so the adjustments must "
        f"average {needed:.3g}. If the base weights are not in people, scale them with --compute."
    )


def _targets_missed(calibrator: Calibrator) -> list[str]:
    found = conflicts(calibrator)
    lines = ["  " + _describe(calibrator, conflict) for conflict in found[:_CONFLICTS_SHOWN]]
    if len(found) > _CONFLICTS_SHOWN:
        lines.append(f"  The same goes for {counted(len(found) - _CONFLICTS_SHOWN, 'more term')}.")
    if not any(conflict.is_empty for conflict in found):
        lines += _numbers_out_of_reach(calibrator)
        blamed = [(each.of_households, each.term) for each in found]
        if others := [each for each in conflicts(calibrator, found) if (each.of_households, each.term) not in blamed]:
            lines.append("Coming closer to those would break these:")
            lines += ["  " + _describe(calibrator, conflict) for conflict in others[:_CONFLICTS_SHOWN]]
    return lines


def _describe(calibrator: Calibrator, conflict: Conflict) -> str:
    survey = counted_in(calibrator.survey, conflict.of_households)
    worst = np.argsort(-np.abs(conflict.misses), kind="stable")
    term = printable(survey.term_name(conflict.term)) + OF_HOUSEHOLDS * conflict.of_households
    if conflict.is_empty:
        names = listing(survey.level_name(conflict.term, conflict.levels[:, column]) for column in worst)
        is_, has = ("is", "has") if len(worst) == 1 else ("are", "have")
        unusable = " who can be weighted" if calibrator.excluded.any() else ""
        return (
            f"{term}: {names} {is_} {percent(conflict.targets.sum())} of the population but {has} no "
            f"respondents{unusable}."
        )
    digits = max(1, min(6, 1 - math.ceil(math.log10(100 * np.abs(conflict.misses[worst[:4]]).min()))))
    misses = (
        f"{survey.level_name(conflict.term, levels)} should be {percent(target, digits)} but "
        f"{'reaches only' if miss > 0 else 'stays at'} {percent(target - miss, digits)}"
        for levels, target, miss in zip(
            conflict.levels.T[worst], conflict.targets[worst], conflict.misses[worst], strict=True
        )
    )
    return f"{term}: {listing(misses, 4)}."


def _numbers_out_of_reach(calibrator: Calibrator) -> list[str]:
    survey, homes = calibrator.survey, calibrator.survey.of_households
    if not survey.moments and not (homes and homes.moments):
        return []
    slack = least_slack(calibrator.problem({}))[calibrator.basis.margins.indicators :]
    return [
        f"  {printable(moment.name)}: the respondents' values cannot reach its "
        f"{'mean' if moment.power == 1 else 'spread'}."
        for moment, miss in zip((*survey.moments, *(homes.moments if homes else ())), slack, strict=True)
        if miss
    ]


def warn_about(calibrator: Calibrator, fit: Fit, messages: Messages) -> None:
    survey, cells, weights = calibrator.survey, calibrator.basis.cells, fit.weights
    excluded = int(calibrator.excluded[cells.of_respondent].sum())
    if excluded:
        messages.warn(
            f"Weight 0 goes to {counted(excluded, 'respondent')} in a level or cell whose population count is 0."
        )
    if zeros := int((weights == 0).sum()) - excluded:
        gets = "gets weight 0, and counts" if zeros == 1 else "get weight 0, and count"
        messages.warn(
            f"{counted(zeros, 'respondent')} ({percent(zeros / survey.n)}) {gets} for nothing. "
            f"{_floor_offered(calibrator, fit)}"
        )
    if negative := int((weights < 0).sum()):
        messages.warn(f"{counted(negative, 'weight')} fell below 0, which some software refuses.")
    if (effect := survey.n / fit.n_eff) > _LARGE_DESIGN_EFFECT:
        messages.warn(
            f"The design effect is {effect:.1f}: {survey.n:,} respondents count as {fit.n_eff:,.0f}. Consider "
            "--max-weight, merging thin levels with --collapse, or a larger λ."
        )
    _warn_of_margins(survey, cells.people, weights, "", messages)
    if survey.households and (homes := calibrator.of_households):
        _warn_of_margins(homes.survey, homes.basis.cells, weights[survey.households.first], OF_HOUSEHOLDS, messages)


def _warn_of_margins(survey: Survey, cells: Cells, weights: Floats, suffix: str, messages: Messages) -> None:
    """Warn of levels that few respondents carry, and of soft ones that are missed."""
    values = [cells.sums(np.ones(survey.n)), cells.sums(weights) / weights.sum()]
    margins = beside_targets(cells, survey.targets, terms_of_order(len(survey.variables), 1), values)
    for term, levels, (respondents, weighted, share) in sorted(margins, key=lambda margin: margin[0]):
        name, labels = (
            printable(survey.term_name(term)) + suffix,
            [survey.level_name(term, column) for column in levels.T],
        )
        if (thin := np.flatnonzero((respondents > 0) & (respondents <= _FEW_RESPONDENTS) & (share > 0))).size:
            shown = listing(f"{labels[c]} ({percent(share[c])} of the population)" for c in thin)
            messages.warn(f"{name}: only one or two respondents carry {shown}. Consider --collapse.")
        if (missed := np.flatnonzero(np.abs(weighted - share) > np.where(respondents > 0, _NOTABLE_MISS, 0))).size:
            shown = listing(f"{labels[c]} ({percent(weighted[c])} for {percent(share[c])})" for c in missed)
            messages.warn(f"{name} is soft, and misses {shown}.")


def _floor_offered(calibrator: Calibrator, fit: Fit) -> str:
    """The highest of the usual floors under which weights exist, and what it costs."""
    for floor in _FLOORS:
        floored = calibrator.with_bounds(min_weight=floor)
        with suppress(SolverError):
            if floored.is_feasible:
                n_eff, at = _n_eff_under(floored, calibrator, fit)
                return (
                    f"--min-weight {floor:g} prevents it, and gives an n_eff of {n_eff:,.0f} for {fit.n_eff:,.0f}{at}."
                )
    return "No --min-weight can prevent it: the targets need those zeros. Fewer variables, or merged levels, may not."


def _n_eff_under(floored: Calibrator, calibrator: Calibrator, fit: Fit) -> tuple[float, str]:
    """Return the effective size under a floor, and any words that qualify it.

    Where the budget chose λ, it will choose again, and keep the same share of raking's n_eff.
    """
    method = calibrator.method
    is_chosen = method.lambdas is None
    if is_chosen and method.budget and abs(fit.n_eff / calibrator.fit({}).n_eff - (1 - method.budget)) < 1e-3:
        return (1 - method.budget) * floored.fit({}).n_eff, ""
    return floored.fit(fit.lambdas, fit).n_eff, " at this λ" if is_chosen else ""

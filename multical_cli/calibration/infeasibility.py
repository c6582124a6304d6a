"""Say why no weights exist, and what would make them possible."""

import math

import numpy as np

from multical_cli.calibration.calibrator import Calibrator
from multical_cli.calibration.repairs import Conflict, bound_repairs, conflicts, counted_in, repairs
from multical_cli.errors import InfeasibleError
from multical_cli.messages import counted, listing, pasteable, percent, printable, rows_named
from multical_cli.settings.groups.inputs import DataOptions
from multical_cli.solver.feasibility import least_slack
from multical_cli.survey.survey import OF_HOUSEHOLDS

_CONFLICTS_SHOWN = 8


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

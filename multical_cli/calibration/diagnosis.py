"""Say why no weights exist, and what is worrying about weights that do."""

import math

import numpy as np

from multical_cli.calibration.calibrator import Calibrator, Fit
from multical_cli.calibration.columns import beside_targets
from multical_cli.calibration.linear import least_slack
from multical_cli.calibration.repairs import Fault, faults, repairs
from multical_cli.errors import InfeasibleError
from multical_cli.messages import Messages, counted, listing, pasteable, percent, printable
from multical_cli.settings.options import Settings
from multical_cli.survey.terms import terms_of_order

_MANY_ZEROS = 0.1
_LARGE_DESIGN_EFFECT = 4.0
_FEW_RESPONDENTS = 2
_NOTABLE_MISS = 0.001
_FAULTS_SHOWN = 8


def explain(calibrator: Calibrator, settings: Settings) -> InfeasibleError:
    method, found = calibrator.method, faults(calibrator)
    bounded = (method.lower > 0 or math.isfinite(method.upper)) and not calibrator.has_empty_target
    within = f" with weights from {method.lower:g} to {method.upper:g}" if bounded else ""
    lines = [f"No weights can match these targets{within}."]
    lines += ["  " + _describe(calibrator, fault) for fault in found[:_FAULTS_SHOWN]]
    if len(found) > _FAULTS_SHOWN:
        lines.append(f"  The same goes for {counted(len(found) - _FAULTS_SHOWN, 'more term')}.")
    if not any(fault.is_empty for fault in found):
        lines += _numbers_out_of_reach(calibrator)
        blamed = [fault.term for fault in found]
        if others := [fault for fault in faults(calibrator, blamed) if fault.term not in blamed]:
            lines.append("Coming closer to those would break these:")
            lines += ["  " + _describe(calibrator, fault) for fault in others[:_FAULTS_SHOWN]]
    ways = repairs(calibrator, settings)
    if ways:
        lines.append(
            "Add one of these to the command; each has been checked:" if len(ways) > 1 else "Add this to the command:"
        )
        lines += [f"  {way.what}:\n    {printable(pasteable(*way.words))}" for way in ways]
    if method.poststratify:
        lines.append("Without --poststratify, the margins are matched exactly and the cells approximately.")
    elif not ways:
        lines.append(
            "Leave out the variable, number or --exact interaction at fault, or merge its levels with --collapse."
        )
    return InfeasibleError("\n".join(lines), [way.words for way in ways])


def _describe(calibrator: Calibrator, fault: Fault) -> str:
    survey = calibrator.survey
    worst = np.argsort(-np.abs(fault.misses), kind="stable")
    term = printable(survey.term_name(fault.term))
    if fault.is_empty:
        names = listing(survey.level_name(fault.term, fault.levels[:, column]) for column in worst)
        is_, has = ("is", "has") if len(worst) == 1 else ("are", "have")
        unusable = " who can be weighted" if calibrator.excluded.any() else ""
        return (
            f"{term}: {names} {is_} {percent(fault.targets.sum())} of the population but {has} no "
            f"respondents{unusable}."
        )
    digits = max(1, min(6, 1 - math.ceil(math.log10(100 * np.abs(fault.misses[worst[:4]]).min()))))
    misses = (
        f"{survey.level_name(fault.term, fault.levels[:, c])} should be {percent(fault.targets[c], digits)} but "
        f"{'reaches only' if fault.misses[c] > 0 else 'stays at'} {percent(fault.targets[c] - fault.misses[c], digits)}"
        for c in worst
    )
    return f"{term}: {listing(misses, 4)}."


def _numbers_out_of_reach(calibrator: Calibrator) -> list[str]:
    slack = least_slack(calibrator.problem({}))[calibrator.basis.margins.indicators :]
    return [
        f"  {printable(moment.name)}: the respondents' values cannot reach its "
        f"{'mean' if moment.power == 1 else 'spread'}."
        for moment, miss in zip(calibrator.survey.moments, slack, strict=True)
        if miss
    ]


def warn_about(calibrator: Calibrator, fit: Fit, messages: Messages) -> None:
    survey, cells, weights = calibrator.survey, calibrator.basis.cells, fit.weights
    excluded = int(calibrator.excluded[cells.of_respondent].sum())
    if excluded:
        messages.warn(
            f"Weight 0 goes to {counted(excluded, 'respondent')} in a level or cell whose population count is 0."
        )
    if (zeros := int((weights == 0).sum()) - excluded) > _MANY_ZEROS * survey.n:
        messages.warn(
            f"{zeros:,} respondents ({percent(zeros / survey.n)}) get weight 0, and count for nothing. "
            "--min-weight 0.1 prevents it; fewer variables or a larger λ lessens it."
        )
    if negative := int((weights < 0).sum()):
        messages.warn(f"{counted(negative, 'weight')} fell below 0, which some software refuses.")
    if (effect := survey.n / fit.n_eff) > _LARGE_DESIGN_EFFECT:
        messages.warn(
            f"The design effect is {effect:.1f}: {survey.n:,} respondents count as {fit.n_eff:,.0f}. Consider "
            "--max-weight, merging thin levels with --collapse, or a larger λ."
        )
    values = [cells.sums(np.ones(survey.n)), cells.sums(weights) / survey.n]
    margins = beside_targets(cells, survey.targets, terms_of_order(len(survey.variables), 1), values)
    for term, levels, (respondents, weighted, share) in sorted(margins, key=lambda margin: margin[0]):
        name, labels = (printable(survey.term_name(term)), [survey.level_name(term, column) for column in levels.T])
        if (thin := np.flatnonzero((respondents > 0) & (respondents <= _FEW_RESPONDENTS) & (share > 0))).size:
            shown = listing(f"{labels[c]} ({percent(share[c])} of the population)" for c in thin)
            messages.warn(f"{name}: only one or two respondents carry {shown}. Consider --collapse.")
        if (missed := np.flatnonzero(np.abs(weighted - share) > np.where(respondents > 0, _NOTABLE_MISS, 0))).size:
            shown = listing(f"{labels[c]} ({percent(weighted[c])} for {percent(share[c])})" for c in missed)
            messages.warn(f"{name} is soft, and misses {shown}.")

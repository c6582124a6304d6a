"""Warn of weights that exist but may mislead."""

from contextlib import suppress

import numpy as np

from multical_cli.arrays import Floats
from multical_cli.calibration.calibrator import Calibrator, Fit
from multical_cli.calibration.goals import beside_targets
from multical_cli.errors import SolverError
from multical_cli.messages import Messages, counted, listing, percent, printable
from multical_cli.solver.columns import Cells
from multical_cli.survey.survey import OF_HOUSEHOLDS, Survey
from multical_cli.survey.terms import terms_of_order

_FLOORS = (0.1, 0.05, 0.01, 0.001)
_LARGE_DESIGN_EFFECT = 4.0
_FEW_RESPONDENTS = 2
_NOTABLE_MISS = 0.001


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
                now, then = f"{fit.n_eff:,.0f}", f"{n_eff:,.0f}"
                effect = f"leaves n_eff at {then}" if then == now else f"changes n_eff from {now} to {then}"
                return f"--min-weight {floor:g} prevents it, and{at} {effect}."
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

"""Find the smallest changes that let weights exist. Each is tried before it is offered."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from multical_cli.arrays import Floats, Ints
from multical_cli.calibration.calibrator import Calibrator
from multical_cli.calibration.goals import beside_targets
from multical_cli.calibration.method import Method
from multical_cli.calibration.widening import widenings
from multical_cli.columns.levels import BLANK_LEVEL
from multical_cli.columns.ranges import range_of
from multical_cli.frozen import frozen
from multical_cli.groupby import sum_by
from multical_cli.matching.labels import same_labels
from multical_cli.matching.matcher import mergeable
from multical_cli.matching.profile import Profile
from multical_cli.messages import listing, percent
from multical_cli.settings.groups.inputs import DataOptions
from multical_cli.solver.feasibility import least_slack
from multical_cli.survey.survey import Survey
from multical_cli.survey.terms import Term

_MOST_MERGES = 60
_MOST_SEARCHED_MERGES = 12
# With more cells, each step of a search takes many seconds, and none is made if wider bounds will do.
_MOST_SEARCHED_CELLS = 50_000
_NEARLY_EXACT = 0.1
_ADULT = 18
_WIDENING = {
    "max_weight": "Raise the cap, which must be at least {:g}",
    "min_weight": "Lower the floor, which can be at most {:g}",
    "max_adjustment": "Raise the greatest adjustment, which must be at least {:g}",
    "min_adjustment": "Lower the least adjustment, which can be at most {:g}",
}


@frozen
class Conflict:
    """Columns of one term that cannot be met, with their target shares and the shares by which they miss."""

    term: Term
    levels: Ints
    targets: Floats
    misses: Floats
    is_empty: bool
    of_households: bool = False


@frozen
class Repair:
    what: str
    words: list[str]


def conflicts(calibrator: Calibrator, spared: Sequence[Conflict] = ()) -> list[Conflict]:
    """The levels with people but no respondents or, if there are none, those that the least slack falls on."""
    homes, margins = calibrator.of_households, calibrator.basis.margins
    if calibrator.has_empty_target and (
        found := _without_respondents(calibrator, False) + (_without_respondents(homes, True) if homes else [])
    ):
        return found
    if calibrator.has_crossed_bounds:
        return []
    sides = {False: (calibrator, np.arange(len(margins)))} | ({True: (homes, margins.of_households)} if homes else {})

    def columns(of_households: bool, term: Term) -> Ints:
        side, places = sides[of_households]
        return places[side.basis.margins.spans[term]]

    kept = [columns(each.of_households, each.term) for each in spared] + ([columns(True, ())] if homes else [])
    slack = least_slack(calibrator.problem({}), [int(column) for each in kept for column in each])
    found = []
    for of_households, (side, places) in sides.items():
        own, shares = side.basis.margins, side.goal(1).shares
        misses = slack[places] / calibrator.n * (calibrator.targets.size / side.targets.size)
        found += [
            Conflict(
                term, own.levels(term)[:, missed], shares[span][missed], misses[span][missed], False, of_households
            )
            for term, span in sorted(own.spans.items())
            if term and (missed := misses[span] != 0).any()
        ]
    return found


def _without_respondents(calibrator: Calibrator, of_households: bool) -> list[Conflict]:
    """The exact levels that nobody can carry: those of single variables, if there are any."""
    cells = calibrator.basis.cells
    exact = [term for term in calibrator.basis.margins.spans if term and term not in calibrator.method.soft_terms]
    usable = cells.people.sums(calibrator.presence * ~calibrator.excluded[cells.of_respondent])
    found = [
        Conflict(term, levels[:, empty], share[empty], share[empty], True, of_households)
        for term, levels, (present, share) in beside_targets(cells.people, calibrator.targets, exact, [usable])
        if (empty := (present == 0) & (share > 0)).any()
    ]
    return sorted([conflict for conflict in found if len(conflict.term) == 1] or found, key=lambda each: each.term)


def counted_in(survey: Survey, of_households: bool) -> Survey:
    """The survey of the people, or that of their households."""
    return survey.of_households or survey if of_households else survey


def repairs(calibrator: Calibrator, data: DataOptions, keeps_references: bool) -> list[Repair]:
    """Return the changes of options under which weights exist.

    Flags replace a config's lists, so a repair repeats the run's own `--collapse`, `--soft` or `--where` options.
    """
    found = bound_repairs(calibrator)
    if found and len(calibrator.basis.cells) > _MOST_SEARCHED_CELLS:
        return found
    moves, shifts = _merges(calibrator, keeps_references)
    if moves:
        words = [word for move in (*map(str, data.collapse), *moves) for word in ("--collapse", move)]
        found.append(Repair(f"Merge levels, which moves {listing(shifts, 4)}", words))
    if names := _softened(calibrator):
        found.append(Repair("Match a margin approximately", [word for name in names for word in ("--soft", name)]))
    left_out = list(_left_out(calibrator, data.where))
    found = [*left_out, *found] if left_out and _lacks_only_children(calibrator) else [*found, *left_out]
    method = calibrator.method
    if method.lambdas and 0 in method.lambdas.values():
        eased = {order: value or _NEARLY_EXACT for order, value in method.lambdas.items()}
        if _works(calibrator.survey, replace(method, lambdas=eased)):
            listed = ",".join(f"{order}={value:g}" for order, value in eased.items())
            found.append(Repair("Match the interactions approximately", ["--lambda", listed]))
    return found


def bound_repairs(calibrator: Calibrator) -> list[Repair]:
    """Return the tightest bounds under which weights exist."""
    found = []
    for changes in widenings(calibrator):
        words = [word for name, value in changes.items() for word in ("--" + name.replace("_", "-"), f"{value:g}")]
        what = "Widen both bounds" if len(changes) > 1 else _WIDENING[next(iter(changes))].format(*changes.values())
        found.append(Repair(what, words))
    return found


def _lacks_only_children(calibrator: Calibrator) -> bool:
    """Whether the levels without respondents are children's ages. Merging those would weight young adults to them."""
    survey = calibrator.survey
    ages = [
        range_of(survey.variables[v].levels[level]) if "age" in survey.names[v].casefold() else None
        for v, level in _empty_levels(calibrator)
    ]
    return all(each and each[1] < _ADULT for each in ages)


def _empty_levels(calibrator: Calibrator) -> list[tuple[int, int]]:
    """Each variable and level that has people and no respondent."""
    found = _without_respondents(calibrator, False) if calibrator.has_empty_target else []
    return [(c.term[0], int(level)) for c in found if c.is_empty and len(c.term) == 1 for level in c.levels[0]]


def _works(survey: Survey, method: Method) -> bool:
    return Calibrator.of(survey, method).is_feasible


def _softened(calibrator: Calibrator) -> list[str]:
    """The names of the margins that must be soft, with those that are so already; none if that would not do."""
    survey, method = calibrator.survey, calibrator.method
    if 0 in (method.lambdas or {}).values():
        return []
    homes = survey.of_households
    fixed = {survey.names[v] for term in method.exact for v in term}
    fixed |= {homes.names[v] for term in homes.targets.crossed for v in term} if homes else set()
    soft = method.soft_names(survey)
    while not calibrator.is_feasible:
        worst_first = sorted(conflicts(calibrator), key=lambda conflict: -np.abs(conflict.misses).sum())
        blamed = (counted_in(survey, each.of_households).names[v] for each in worst_first for v in each.term)
        if not (candidates := [name for name in blamed if name not in fixed and name not in soft]):
            return []
        enough = (name for name in candidates if _works(survey, method.with_soft(survey, [*soft, name])))
        soft = [*soft, next(enough, candidates[0])]
        calibrator = Calibrator.of(survey, method.with_soft(survey, soft))
    return soft


def _merges(calibrator: Calibrator, keeps_references: bool) -> tuple[list[str], list[str]]:
    """Merge the level most at fault into the one most like it, until weights exist; and say how far targets move."""
    survey, method = calibrator.survey, calibrator.method
    moves: list[str] = []
    grown: set[tuple[bool, int, int]] = set()
    given, searched = survey, 0
    while not calibrator.is_feasible:
        found = conflicts(calibrator)
        searched += not calibrator.has_empty_target
        of_households = bool(found) and max(found, key=lambda each: np.abs(each.misses).sum()).of_households
        culprits = _culprits(
            counted_in(survey, of_households), [each for each in found if each.of_households == of_households]
        )
        if not culprits or searched > _MOST_SEARCHED_MERGES or len(moves) + len(culprits) > _MOST_MERGES:
            return [], []
        for variable, old in culprits:
            own = counted_in(survey, of_households)
            new, levels = _most_alike(own, variable, old), own.variables[variable].levels
            if new is None:
                return [], []
            references = method.reference if keeps_references and not of_households else None
            if levels[old] == BLANK_LEVEL or (references and references[variable] == old):
                old, new = new, old
            grown = grown - {(of_households, variable, old)} | {(of_households, variable, new)}
            moves.append(f"{own.names[variable]}:{levels[old]}={levels[new]}")
            survey = survey.merged(own.names[variable], levels[old], levels[new])
        calibrator = Calibrator.of(survey, method)
    shifts = []
    for of_households, v, level in sorted(grown):
        before, after = (counted_in(each, of_households) for each in (given, survey))
        shifts.append(
            f"{after.variables[v].levels[level]} from {percent(_level_shares(before, v)[level])} to "
            f"{percent(_level_shares(after, v)[level])}"
        )
    return moves, shifts


def _left_out(calibrator: Calibrator, filters: Sequence[str]) -> Iterator[Repair]:
    """Yield a filter for levels without a respondent, which may be outside the survey's universe as children are."""
    survey = calibrator.survey
    if (
        not calibrator.has_empty_target
        or len(survey.targets.tables) > 1
        or survey.targets.is_adjusted
        or survey.of_households
    ):
        return
    empty = _empty_levels(calibrator)
    if not empty or not all(level in survey.variables[v].conditions for v, level in empty):
        return
    (table,) = survey.targets.tables
    outside = np.logical_or.reduce([table.codes[table.variables.index(v)] == level for v, level in empty])
    share = float(table.shares[outside].sum())
    if share >= 1 - 1e-9:
        return
    rest = replace(table, codes=table.codes[:, ~outside], shares=table.shares[~outside] / (1 - share))
    if _works(replace(survey, targets=replace(survey.targets, tables=(rest,))), calibrator.method):
        condition = " or ".join(survey.variables[v].conditions[level] for v, level in empty)
        what = f"Leave that {percent(share)} out of the population, if the survey does not cover it"
        yield Repair(
            what, [word for text in (*filters, f"population: not ({condition})") for word in ("--where", text)]
        )


def _culprits(survey: Survey, found: list[Conflict]) -> list[tuple[int, int]]:
    """Every level without a respondent or, failing that, the one with most of its people in a conflict."""
    if lone := [(f.term[0], int(level)) for f in found if f.is_empty and len(f.term) == 1 for level in f.levels[0]]:
        return lone
    scores: dict[tuple[int, int], float] = {}
    for conflict in found:
        for variable, levels in zip(conflict.term, conflict.levels, strict=True):
            shares = _level_shares(survey, variable)
            missed = sum_by(levels, np.abs(conflict.misses), len(shares))
            for level in np.flatnonzero(missed).tolist():
                if _most_alike(survey, variable, level) is not None:
                    scores[variable, level] = scores.get((variable, level), 0) + missed[level] / max(
                        shares[level], 1e-9
                    )
    # Merging a variable's last two levels removes it, and comes last.
    keeps = [np.count_nonzero(_level_shares(survey, v)) > 2 for v in range(len(survey.variables))]
    return [max(scores, key=lambda culprit: (keeps[culprit[0]], scores[culprit]))] if scores else []


def _level_shares(survey: Survey, variable: int) -> Floats:
    table = survey.targets.tables[survey.targets.table_of((variable,)) or 0]
    return sum_by(table.codes[table.variables.index(variable)], table.shares, survey.sizes[variable])


def _most_alike(survey: Survey, variable: int, level: int) -> int | None:
    """The level with respondents that is another spelling of this one or, failing that, has the most similar people.

    Where the labels are understood, only a level that it makes sense to merge with will do: the next band of age, say.
    """
    size, shares = survey.sizes[variable], _level_shares(survey, variable)
    candidates = (np.bincount(survey.codes[variable], minlength=size) > 0) & (shares > 0) & (np.arange(size) != level)
    if not candidates.any():
        return None
    labels = survey.variables[variable].levels
    others = [labels[other] for other in np.flatnonzero(candidates).tolist()]
    if respelt := same_labels([labels[level]], others)[0]:
        return labels.index(respelt[labels[level]])
    allowed = mergeable(Profile(survey.variables[variable].name, dict.fromkeys(labels, 1)), labels[level])
    if allowed is not None and len(others) > 1:
        candidates &= np.isin(labels, allowed)
        if not candidates.any():
            return None
    distance = -1e-6 * shares
    table = survey.targets.tables[survey.targets.table_of((variable,)) or 0]
    own = table.codes[table.variables.index(variable)].astype(np.int64)
    for other, codes in zip(table.variables, table.codes, strict=True):
        if other != variable:
            width = int(codes.max()) + 1
            profiles = sum_by(own * width + codes, table.shares, size * width).reshape(size, width)
            profiles /= np.maximum(shares, 1e-300)[:, None]
            distance += np.abs(profiles - profiles[level]).sum(axis=1)
    return int(np.where(candidates, distance, np.inf).argmin())

"""The weighting options, resolved against a survey's variables."""

import math
from collections.abc import Collection
from dataclasses import field, replace

from multical_cli.calibration.bounds import Bounds, resolve_bounds
from multical_cli.columns.references import position, variable_and_rest, variable_named
from multical_cli.errors import InputError, OptionError
from multical_cli.frozen import frozen
from multical_cli.messages import Messages, listing, quoted, suggestion
from multical_cli.settings.groups.weighting import WeightOptions
from multical_cli.solver.problem import Lambdas
from multical_cli.survey.survey import Survey
from multical_cli.survey.terms import Term, renumbered

DEFAULT_ORDER = 3
_ON_MARGINS = {"squared": "least-variance raking", "entropy": "multiplicative raking", "logit": "logit calibration"}


@frozen
class Method:
    """How to weight. `lambdas` has a penalty for each order from 2 up, or is None if a rule is to choose one.

    `exact` holds the interactions named as exact; a penalty of 0 makes all those of its order so. `budget` is the
    share of raking's n_eff that the rule may spend, if it has one. `soft_households` are the soft ones among the
    households' own variables.
    """

    order: int = 1
    lambdas: Lambdas | None = None
    exact: tuple[Term, ...] = ()
    soft: tuple[int, ...] = ()
    soft_households: tuple[int, ...] = ()
    soft_lambda: float = 1.0
    reference: tuple[int, ...] | None = None
    bounds: Bounds = field(default_factory=Bounds)
    distance: str = "squared"
    solver: str = "auto"
    poststratify: bool = False
    budget: float | None = None

    @property
    def soft_terms(self) -> list[Term]:
        return [(variable,) for variable in self.soft]

    def soft_names(self, survey: Survey) -> list[str]:
        homes = survey.of_households
        of_households = [homes.names[v] for v in self.soft_households] if homes else []
        return list(dict.fromkeys([*(survey.names[v] for v in self.soft), *of_households]))

    def with_soft(self, survey: Survey, names: Collection[str]) -> "Method":
        """The method with these variables soft, whether their targets count people or households."""
        soft, of_households = (
            tuple(v for v, name in enumerate(each.names) if name in names) if each else ()
            for each in (survey, survey.of_households)
        )
        return replace(self, soft=soft, soft_households=of_households)

    def common(self, penalty: float) -> Lambdas:
        return dict.fromkeys(range(2, self.order + 1), penalty)

    def raking(self, survey: Survey) -> "Method":
        """The baseline: the margins alone, including any published crossed tables."""
        return replace(self, order=1, lambdas={}, exact=survey.targets.crossed, poststratify=False)

    def on_households(self, homes: Survey) -> "Method":
        """The part of the method that is about the households' own targets, which have no penalised interactions."""
        return replace(self.raking(homes), soft=self.soft_households, soft_households=(), reference=None)

    def onto(self, kept: Term) -> "Method":
        """The same method, for a survey that has only some of the variables."""
        return replace(
            self,
            order=min(self.order, max(len(kept), 1)),
            lambdas={}
            if len(kept) <= 1
            else self.lambdas and {k: value for k, value in self.lambdas.items() if k <= len(kept)},
            exact=tuple(renumbered(term, kept) for term in self.exact),
            soft=renumbered(self.soft, kept),
            reference=self.reference and tuple(self.reference[v] for v in kept),
        )

    def name(self, lambdas: Lambdas) -> str:
        if self.poststratify:
            return "post-stratification"
        if min(lambdas.values(), default=math.inf) < math.inf:
            return f"multilevel calibration ({self.distance} distance)"
        return _ON_MARGINS[self.distance]


def resolve_method(survey: Survey, options: WeightOptions, messages: Messages) -> Method:
    names = survey.names
    homes = survey.of_households
    known = list(dict.fromkeys([*names, *(homes.names if homes else ())]))
    softened = {known[variable_named(word, known, "--soft")] for word in options.soft}
    exact = [tuple(range(len(names)))] if options.poststratify else [_interaction(x, names) for x in options.exact]
    order = _order(survey, options)
    method = Method(
        order=order,
        lambdas=_lambdas(options, order),
        exact=tuple(dict.fromkeys([*exact, *survey.targets.crossed])),
        soft_lambda=options.lambda_.get(1, 1.0) if isinstance(options.lambda_, dict) else 1.0,
        reference=_reference_levels(survey, options.reference) if options.coding == "reference" else None,
        bounds=resolve_bounds(survey, options, messages),
        distance=options.distance,
        solver=options.solver,
        poststratify=options.poststratify,
        budget=options.budget if options.select == "budget" else None,
    ).with_soft(survey, softened)
    for term in exact:
        if survey.targets.table_of(term) is None:
            raise OptionError(f"No table gives {quoted(survey.term_name(term))}. Add it, or a joint population file.")
    for variable in method.soft:
        holders = [survey.term_name(term) for term in method.exact if variable in term]
        if holders or 0 in (method.lambdas or {}).values():
            cause = f"the exact interaction {listing(holders)}" if holders else "a --lambda of 0"
            raise OptionError(f"--soft {quoted(names[variable])} contradicts {cause}, which fixes that margin.")
    for variable in method.soft_households:
        if homes and any(variable in term for term in homes.targets.crossed):
            raise OptionError(f"--soft {quoted(homes.names[variable])} contradicts a crossed table, which fixes it.")
    if survey.population and not names:
        messages.note("No --vars are named, so the people are weighted on their numbers alone.")
    if survey.population is None and names:
        messages.note(
            "The weights are raked to the margins given. Other interactions, and DRP, need a joint population file."
        )
    return method


def _order(survey: Survey, options: WeightOptions) -> int:
    count = len(survey.variables)
    listed = max(options.lambda_) if isinstance(options.lambda_, dict) else 1
    if survey.population is None:
        if (options.order or 1) > 1 or listed > 1 or isinstance(options.lambda_, float):
            raise OptionError(
                "Margins alone give no interactions to balance. Add a joint population file, or leave out --order "
                "and --lambda."
            )
        return 1
    if not count:
        if (options.order or 1) > 1 or listed > 1 or isinstance(options.lambda_, float) or options.poststratify:
            raise OptionError("Numbers alone have no interactions or cells. Name some variables with --vars.")
        return 1
    order = 1 if options.poststratify else options.order or (listed if listed > 1 else min(DEFAULT_ORDER, count))
    if order > count:
        raise OptionError(f"Order {order} needs {order} variables, and there are {count}. Use --order {count}.")
    return order


def _lambdas(options: WeightOptions, order: int) -> Lambdas | None:
    orders = range(2, order + 1)
    if isinstance(options.lambda_, float):
        return dict.fromkeys(orders, options.lambda_)
    listed = {k: value for k, value in (options.lambda_ or {}).items() if k > 1}
    if listed and list(listed) != list(orders):
        raise OptionError(
            f"--lambda lists order {listing(listed)}, but the orders in use are {listing(orders) or 'none'}. "
            "Name each of them; inf leaves one out."
        )
    return listed if listed or order == 1 else None


def _interaction(text: str, names: list[str]) -> Term:
    term: set[int] = set()
    rest = text
    while position(rest, names) is None and ":" in rest:
        index, rest = variable_and_rest(rest, ":", names, "--exact", "A:B")
        term.add(index)
    term.add(variable_named(rest, names, "--exact"))
    if len(term) < 2:
        raise OptionError(f"--exact takes an interaction such as A:B, not {quoted(text)}. Margins are exact already.")
    return tuple(sorted(term))


def _reference_levels(survey: Survey, stated: tuple[str, ...]) -> tuple[int, ...]:
    chosen: dict[int, int] = {}
    for text in stated:
        index, label = variable_and_rest(text, "=", survey.names, "--reference", "VAR=LEVEL")
        levels = survey.variables[index].levels
        if (level := position(label, levels)) is None:
            raise InputError(
                f"--reference: {quoted(survey.names[index])} has no level {quoted(label)}. {suggestion(label, levels)}"
            )
        if chosen.setdefault(index, level) != level:
            raise OptionError(f"--reference gives {quoted(survey.names[index])} two levels.")
    return tuple(chosen.get(index, 0) for index in range(len(survey.variables)))

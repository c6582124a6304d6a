"""Merge typed options with stored ones, and refuse those that contradict or do nothing."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from multical_cli.errors import OptionError
from multical_cli.messages import listing, quoted, suggestion
from multical_cli.settings.entries import Entry, merged
from multical_cli.settings.groups.weighting import WeightOptions
from multical_cli.settings.options import GROUPS, OPTIONS, Settings, as_typed, flag_of, name_of, options_of
from multical_cli.settings.unweighted import SHAPING_WEIGHTS
from multical_cli.settings.values import CutAtCommas

_CHOOSING = ("select", "budget", "gain")
_GIVEN_REPLICATES = ("replicate_columns", "replicate_type", "replicate_scales")
_NOT_SHAPING_WEIGHTS = (
    "id", "strata", "cluster", "fpc", "replicates", *_GIVEN_REPLICATES, "degrees_of_freedom", "population_is_sample",
    "seed",
)  # fmt: skip
_MAKING_WEIGHTS = (
    "order", "lambda_", *_CHOOSING, "min_weight", "max_weight", "coding", "reference", "exact", "soft", "poststratify",
    "distance", "solver", "base_weight", "replicates", "population_is_sample", "weights", "min_adjustment",
    "max_adjustment", "household_margins", "responded", "response_vars",
)  # fmt: skip
# The options that name the further files from which weights are made. A run that reuses the weights reads them again.
FILES_OF_WEIGHTS = ("margins", "household_margins", "household_data")
_CONTRADICTIONS = [
    ("count", "no_count"),
    ("margins", "population_is_sample"),
    ("target", "population_is_sample"),
    *(("weight_column", name) for name in _MAKING_WEIGHTS),
    *(("lambda_", name) for name in _CHOOSING),
    *(("poststratify", name) for name in ("order", "lambda_", *_CHOOSING, "coding", "reference", "exact", "soft")),
]


def _no_interactions(s: Settings) -> bool:
    is_one = len(s.data.vars) == 1 and not re.search(r"\*|\.\.", s.data.vars[0])
    return s.weights.order == 1 or (is_one and not s.targets.margins and not s.targets.target)


# An option, when it has no effect, and why. Only typed options are refused: one config serves every command.
_IDLE: list[tuple[str, Callable[[Settings], bool], str]] = [
    *((name, lambda s: s.tables.unweighted, "--unweighted makes no weights") for name in SHAPING_WEIGHTS),
    *((name, _no_interactions, "at order 1 there are no interactions") for name in (*_CHOOSING, "coding")),
    (
        "lambda_",
        lambda s: _no_interactions(s) and not isinstance(s.weights.lambda_, dict),
        "at order 1 there are no interactions to penalise",
    ),
    ("budget", lambda s: s.weights.select != "budget", "it belongs to --select budget"),
    ("reference", lambda s: s.weights.coding != "reference", "it needs --coding reference"),
    ("threshold", lambda s: not s.estimates.sensitivity, "it needs --sensitivity"),
    ("within", lambda s: not s.estimates.areas, "it needs --areas"),
    *((name, lambda s: not s.estimates.areas, "it needs --areas") for name in ("area_data", "no_area_effects")),
    *((name, lambda s: not s.estimates.area_data, "it needs --area-data") for name in ("area_vars", "area_baseline")),
    *(
        (name, lambda s: s.estimates.model == ("none",), "it is for the models")
        for name in ("area_data", "no_area_effects", "known")
    ),
    ("model_order", lambda s: "ridge" not in s.estimates.model, "it needs --model ridge"),
    ("correction", lambda s: not s.tables.banner, "it needs --banner"),
    ("figures", lambda s: s.run.no_report, "--no-report skips the figures"),
    (
        "format",
        lambda s: s.run.format in ("sav", "dta", "xlsx") and s.command not in ("weight", "drp", "tables"),
        "sav, dta and xlsx are for weights, and this command writes none",
    ),
]


def parse(given: Mapping[str, Any], known: Mapping[str, Any] = OPTIONS) -> dict[str, Any]:
    """Check the names and parse the values. None and empty lists stand for options not given."""
    parsed = {}
    for key, value in given.items():
        if (name := name_of(key)) not in known:
            raise OptionError(f"There is no option {quoted(key)} here. {suggestion(name, list(known))}")
        if value is None or (isinstance(value, list | tuple | dict) and not value and name != "lambda_"):
            continue
        try:
            parsed[name] = OPTIONS[name][1].parse(value)
        except ValueError as error:
            raise OptionError(f"{flag_of(name)} cannot be {quoted(str(value))}: {error}.") from None
    return parsed


def resolve(command: str, typed: Mapping[str, Any], stored: Mapping[str, Any] | None = None) -> Settings:
    """The settings of a run, from parsed options. Typed ones win over stored ones."""
    known = options_of(command)
    switched_off = [name for name, value in typed.items() if value is False]
    typed = _with_implied_rule({name: value for name, value in typed.items() if name not in switched_off})
    kept = {
        name: value
        for name, value in _with_implied_rule(stored or {}).items()
        if name in known and name not in switched_off and value != OPTIONS[name][1].default
    }
    for pair in _CONTRADICTIONS:
        for ours, theirs in (pair, pair[::-1]):
            if ours in typed:
                kept.pop(theirs, None)
    if command == "trace" and _is_off_the_path(kept.get("lambda_")):
        del kept["lambda_"]
    if "budget" in typed:
        kept.pop("select", None)
    if (stored or {}).get("weight_column") and not {"weight_column", "base_weight"} & {*typed, *kept}:
        # A config's replicates belong to its weight column, which this run does not use.
        kept = {name: value for name, value in kept.items() if name not in _GIVEN_REPLICATES}
    options = overridden(kept, typed)
    if "household" in options and "cluster" not in options:
        options |= parse({"cluster": options["household"]})
    for first, second in _CONTRADICTIONS:
        if first in options and second in options:
            second = "gain" if second == "select" and "gain" in options else second
            raise OptionError(f"{flag_of(first)} and {flag_of(second)} contradict each other. Give one of them.")
    groups = {
        group: kind(**{name: value for name, value in options.items() if OPTIONS[name][0] == group})
        for group, kind in GROUPS.items()
    }
    if groups["design"].given("population"):
        groups["targets"] = replace(groups["targets"], population_is_sample=True)
    settings = Settings(command, **groups)
    for name, is_idle, reason in _IDLE:
        if name in typed and is_idle(settings):
            raise OptionError(f"{flag_of(name)} has no effect: {reason}.")
    _check_together(settings)
    return settings


def overridden(general: Mapping[str, Any], special: Mapping[str, Any]) -> dict[str, Any]:
    """Return both sets of options, where the special ones win. Most tables do so one variable at a time."""
    options = {**general, **special}
    for name in general.keys() & special.keys():
        if _merges_by_name(general[name]):
            options[name] = merged(general[name], special[name])
    return options


def _merges_by_name(value: Any) -> bool:
    return isinstance(value, tuple) and any(isinstance(each, Entry) and each.MERGES_BY_NAME for each in value)


def inherit(
    typed: Mapping[str, Any], config: Mapping[str, Any], made_with: Mapping[str, Any]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The typed and stored options of a run that reuses weights, given the options that those were made with.

    Recodes may be added, for outcomes and subgroups, and so may the design. Nothing else that shaped them may change.
    """
    typed, stored = dict(typed), dict(config)
    for name, (group, option) in OPTIONS.items():
        value = made_with.get(name, option.default)
        if name in ("about", "question"):
            stored[name] = merged(value, config.get(name, ()))
        elif name in ("derive", "compute"):
            added = merged(config.get(name, ()), typed.pop(name, ()))
            stored[name] = tuple(dict.fromkeys((*value, *added)))
        elif name in ("missing_values", "collapse", "bin") or group == "reading":
            stored[name] = tuple(dict.fromkeys((*value, *typed.pop(name, config.get(name, ())))))
        elif name in _NOT_SHAPING_WEIGHTS:
            stored[name] = config.get(name, value) if value == option.default else value
        elif group in ("data", "weights", "targets", "design") and name not in FILES_OF_WEIGHTS:
            given = typed.pop(name, config.get(name, value) if name == "where" else value)
            if isinstance(given, CutAtCommas):
                given = tuple(given.rejoined(value.__contains__, len(given.pieces)))
            if given != value:
                raise OptionError(
                    f"{flag_of(name)} contradicts --weights, which were made with "
                    f"{quoted(as_typed(value)) if value != option.default else 'its default'}. Leave it out, or run "
                    "weight again with it."
                    + (" To report on some respondents with the same weights, use --among." if name == "where" else "")
                )
            stored[name] = value
    return typed, stored


def _is_off_the_path(penalty: Any) -> bool:
    return set(penalty) != {1} if isinstance(penalty, dict) else penalty == 0


def _with_implied_rule(options: Mapping[str, Any]) -> dict[str, Any]:
    alone = "gain" in options and not {"select", "budget"} & options.keys()
    return {**options, "select": "gain"} if alone else dict(options)


def _check_together(settings: Settings) -> None:
    weights, estimates = settings.weights, settings.estimates
    _check_adjustments(weights)
    _check_households(settings)
    if weights.distance != "squared" and weights.solver == "clarabel":
        raise OptionError(
            f"--solver clarabel solves quadratic programmes, and --distance {weights.distance} is not one. Leave out "
            "--solver."
        )
    if weights.distance == "entropy" and weights.min_weight < 0:
        raise OptionError("A negative --min-weight has no effect: --distance entropy keeps weights positive.")
    if "none" in estimates.model and len(estimates.model) > 1:
        raise OptionError(f"--model none contradicts {listing(m for m in estimates.model if m != 'none')}.")
    if estimates.base and not estimates.among:
        raise OptionError("--base gives the words for those whom --among counts. Add --among, or leave out --base.")
    if estimates.who_counts and estimates.outcome_missing == "reweight":
        raise OptionError(
            "--outcome-missing reweight weights those who answered to the whole population, and --among reports on a "
            "part of it. Leave out one of them."
        )
    if settings.command in ("drp", "compare", "simulate") and not estimates.outcome:
        raise OptionError("Name what to estimate, with --outcome COL.")
    if settings.command != "balance":
        _check_replicates(settings)
        _check_weights_from_elsewhere(settings)
    if settings.design.response_vars and not settings.design.responded:
        raise OptionError("--response-vars needs to know who responded. Add --responded CONDITION.")
    if (responded := settings.design.response_condition) and responded.scope == "population":
        raise OptionError("--responded is about those who were sampled, so it cannot be for the population.")
    if settings.command == "balance" and not settings.data.weight_column:
        raise OptionError("Name the weights to check, with --weight-column COL.")
    if settings.command == "trace" and _is_off_the_path(weights.lambda_):
        raise OptionError("trace follows one positive λ, common to all orders. Give such a --lambda, or none.")
    if isinstance(weights.lambda_, dict) and 1 in weights.lambda_ and not weights.soft:
        raise OptionError("--lambda 1=... has no effect: order 1 is exact unless --soft names a margin.")


def _check_households(settings: Settings) -> None:
    design, estimates, margins = settings.design, settings.estimates, settings.targets.household_margins
    if not design.household:
        if design.household_data or margins:
            flag = "--household-margins" if margins else "--household-data"
            raise OptionError(f"{flag} needs the column that says whose household is which. Add --household COL.")
    elif estimates.areas or estimates.sensitivity:
        raise OptionError(
            f"{'--areas' if estimates.areas else '--sensitivity'} moves each person's weight apart, and --household "
            "gives members one weight. Leave out the household options, and give that column as --cluster."
        )
    elif margins and estimates.outcome_missing == "reweight":
        raise OptionError(
            "--outcome-missing reweight weights those who answered again, and they do not make up whole households, "
            "which --household-margins counts. Leave out one of them."
        )


def _check_adjustments(weights: WeightOptions) -> None:
    least, most = weights.min_adjustment, weights.max_adjustment
    if least >= most:
        raise OptionError(f"--min-adjustment {least:g} must be less than --max-adjustment {most:g}.")
    if weights.distance != "logit":
        return
    if math.isinf(least) or math.isinf(most):
        raise OptionError(
            "--distance logit needs both bounds, as in --min-adjustment 0.5 --max-adjustment 3. Give them, or leave "
            "out --distance."
        )
    if not least < 1 < most:
        raise OptionError(
            f"--distance logit needs 1 to lie between the bounds, and --min-adjustment {least:g} and --max-adjustment "
            f"{most:g} exclude it. Give a least adjustment below 1 and a greatest above 1. To keep these bounds, leave "
            "out --distance: adjustments are then cut off at them."
        )


def _check_replicates(settings: Settings) -> None:
    design, has_own_weights = settings.design, settings.data.weight_column
    for file, prefix in (("respondents", ""), ("population", " after population:")):
        given = design.given(file)
        if bool(given) != bool(given.kind or given.has_scales):
            raise OptionError(
                f"--replicate-columns and --replicate-type go together. Give both{prefix}, or --replicate-scales in "
                "place of the type."
            )
    if design.given() and not (has_own_weights or design.base_weight):
        raise OptionError(
            "--replicate-columns needs the full sample's weights too. Add --base-weight COL, to calibrate them and "
            "each replicate." + " To use them as they are, add --weight-column COL." * (settings.command != "weight")
        )
    if design.given() and design.replicates:
        raise OptionError("--replicates and --replicate-columns contradict each other. Give one of them.")
    if design.given("population") and (has_own_weights or settings.targets.margins or settings.targets.target):
        other = "--weight-column" if has_own_weights else "--margins" if settings.targets.margins else "--target"
        raise OptionError(
            f"--replicate-columns population: is for weighting to a reference survey alone, and contradicts {other}. "
            "Give one of them."
        )


def _check_weights_from_elsewhere(settings: Settings) -> None:
    estimates = settings.estimates
    if not settings.data.weight_column:
        return
    needs = {
        "--areas": estimates.areas,
        "--sensitivity": estimates.sensitivity,
        "--outcome-missing reweight": estimates.outcome_missing == "reweight",
    }
    if flags := [flag for flag, is_given in needs.items() if is_given]:
        raise OptionError(
            f"{flags[0]} calibrates again, and --weight-column takes weights as they are. To start from those weights, "
            "give them as --base-weight, with targets."
        )

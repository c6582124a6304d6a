"""What a run did, in sentences for the methods statement. Each function describes one wave."""

import math
from collections.abc import Mapping
from typing import Any

from multical_cli.calibration.bounds import range_in_words
from multical_cli.conditions.words import column_in_words, columns_in_words
from multical_cli.messages import counted, listing, percent
from multical_cli.report.view import View

_MODELS = {
    "boosting": "gradient-boosted trees",
    "ridge": "multilevel ridge regression",
    "forest": "a random forest",
    "multilevel": "multilevel regression",
}
_MARGIN = "A margin of error is at 95%, for a share near one half among all respondents, and is wider for a group."


def study(view: View, files: Mapping[str, str]) -> list[str]:
    """Says what was done, for the commands that report on no poll."""
    s, settings = view.summary, view.settings
    if settings.command == "describe":
        return [f"These are unweighted counts of the rows of {listing(files)}."]
    targets, variables = _targets(view, files), listing(s["variables"], 60)
    if settings.command == "cells":
        return [
            f"The {s['n']:,} respondents and the population in {targets} were counted by {variables}.",
            "A cell is one combination of their levels, and is empty if it has people but no respondent.",
        ]
    if settings.command == "trace":
        return [*weighting(view), *precision(view)]
    modelled = " under a fourth-order model of the outcome" if settings.simulation.outcome_source == "model" else ""
    return [
        f"For each response model ({listing(s['responses'])}), {s['draws']:,} samples of {s['n']:,} were drawn with "
        f"replacement from {targets}, and weighted on {variables}.",
        f"Bias, root mean squared error (RMSE) and coverage are measured against the population's own mean{modelled}.",
    ]


def _targets(view: View, files: Mapping[str, str]) -> str:
    named = [name for name, role in files.items() if role in ("population", "margins", "household_margins")]
    return listing([*named, "targets set by the analyst"] if view.settings.targets.target else named)


def among(view: View) -> list[str]:
    """Returns what is to be said of a base that is not everyone."""
    if not (part := view.summary.get("among")):
        return []
    if not part["n_eff"]:
        return ["Nobody is in the base that is reported on."]
    by_chance = ", each counted by a chance," if part["is_chance"] else ""
    return [
        f"The base, “{part['base']}”, has {part['n']:,} respondents{by_chance} and {percent(part['share'])} of the "
        f"weight. They count as {part['n_eff']:,.0f}, for a margin of error of "
        f"±{100 * part['margin_of_error']:.1f} points."
    ]


def precision(view: View) -> list[str]:
    s = view.summary
    if view.settings.tables.unweighted:
        return [
            f"The {s['n']:,} respondents give a margin of error of ±{100 * s['margin_of_error']:.1f} points.",
            *among(view),
            f"{_MARGIN} It is that of a simple random sample, and does not allow for clustering.",
        ]
    return [
        f"The {s['n']:,} respondents count as {s['n_eff']:,.0f} (Kish's design effect is {s['design_effect']:.2f}), "
        f"for a margin of error of ±{100 * s['margin_of_error']:.1f} points.",
        *among(view),
        f"{_MARGIN} It allows for the unevenness of the weights, and not for clustering.",
    ]


def weighting(view: View) -> list[str]:
    s, options, base = view.summary, view.settings.weights, view.settings.design.base_weight
    variables = columns_in_words([*s["variables"], *s["numeric"]], view.source)
    if view.settings.tables.unweighted:
        return ["The figures are unweighted. They describe those who responded, who may differ from the population."]
    if "method" not in s:
        sentences = ["The weights came with the data, and were used as they are."]
        if view.settings.command == "balance":
            sentences.append(f"They were compared with the targets on {variables}.")
        return [*sentences, "How they were made is not recorded here.", *_odd_weights(view)]
    is_multilevel = s["method"].startswith("multilevel")
    source = ", after Ben-Michael, Feller and Hartman" if is_multilevel else ""
    start = ", starting from the sample's base weights" if base else ""
    who = "Each wave was weighted apart" if view.wave else "The respondents were weighted"
    targets = f"targets for the population on {variables}" if variables else "the population's size"
    sentences = [f"{who} to {targets}, by {s['method']}{source}{start}."]
    exact = [*(name for name in s["variables"] if name not in s["soft"]), *s["exact"], *s["numeric"]]
    if exact:
        matched = "every margin" if exact == s["variables"] else columns_in_words(exact, view.source)
        sentences.append(f"The weights match {matched} exactly.")
    if s["soft"]:
        sentences.append(f"They match {columns_in_words(s['soft'], view.source)} approximately.")
    if is_multilevel:
        sentences.append(f"Combinations of up to {s['order']} variables are balanced, as far as a penalty allows.")
    if homes := s.get("households"):
        sentences.append(f"The members of each of the {homes['n']:,} households share one weight.")
        if own := [*homes["variables"], *homes["numeric"]]:
            sentences.append(
                f"The same weights were also fitted to counts of households, on {columns_in_words(own, view.source)}."
            )
    if split := s.get("split"):
        sentences.append(
            f"The joint counts of the population lack {columns_in_words(split, view.source)}. The margin is known "
            "and matched, but combinations with the other variables rest on a multilevel model of the respondents, "
            "whose error is in the standard errors."
        )
    if options.min_weight > 0 or math.isfinite(options.max_weight):
        cap = f" and at most {options.max_weight:g}" if math.isfinite(options.max_weight) else ""
        sentences.append(f"Weights were held to at least {options.min_weight:g}{cap} times the mean.")
    if "adjustments" in s:
        allowed = range_in_words(options.min_adjustment, options.max_adjustment)
        sentences.append(f"Each final weight is its base weight times an adjustment {allowed}.")
    return [*sentences, *_odd_weights(view)]


def _odd_weights(view: View) -> list[str]:
    zeros = view.summary["zero_weights"]
    sentences = [f"{counted(zeros, 'respondent')} received a weight of zero."] if zeros else []
    return sentences + ["Some weights are below zero."] * (view.summary["min_weight"] < 0)


def penalty_text(penalty: Any) -> str:
    if isinstance(penalty, Mapping):
        return ", ".join(f"{value:g} at order {order}" for order, value in penalty.items())
    return f"{penalty:g}"


def credit(view: View) -> str:
    """Says what standard errors make of weights that came with the file."""
    if view.summary.get("replicates"):
        return "standard errors take credit for calibration only as far as the replicates do"
    return "standard errors take no credit for calibration"


def estimation(view: View) -> list[str]:
    options, sentences = view.settings.estimates, []
    if "models" in view.summary:
        tuned = ", with any tuning by five-fold cross-validation" if set(options.model) != {"multilevel"} else ""
        sentences.append(
            "DRP (double regression with post-stratification) estimates add to the weighted mean the bias that an "
            "outcome model predicts from the remaining imbalance. The outcome was modelled by "
            f"{listing(_MODELS[name] for name in options.model)}{tuned}."
        )
    sentences += [*_statistics(view), *_errors(view)]
    sentences.append(
        "Those who answered a question were weighted again to the whole population."
        if options.outcome_missing == "reweight"
        else "Each estimate is among those who answered the question."
    )
    return [*sentences, *_areas(view)]


def _statistics(view: View) -> list[str]:
    """Says how any quantiles and ratios were estimated, and by what standard shares were judged."""
    from multical_cli.statistics.catalogue import RATIO, SHARE, statistic_named
    from multical_cli.statistics.kinds.quantile import Quantile

    table, sentences = view.tables.get("estimates", view.tables.get("tables")), []
    names = set(table["statistic"]) if table is not None else set()
    if any(isinstance(statistic_named(name), Quantile) for name in names - {SHARE.name, RATIO.name}):
        sentences.append(
            "A median or percentile is the least answer at which the weighted distribution reaches its share, and has "
            "Woodruff's interval. It is weighted only: no model corrects it."
        )
    if RATIO.name in names:
        corrected = " DRP corrects each of the two." * ("models" in view.summary)
        sentences.append(f"A ratio is of two totals, among those who gave both numbers.{corrected}")
    if view.settings.estimates.reliability:
        sentences.append(
            "Shares have Korn and Graubard's intervals. Those that fail the National Center for Health Statistics' "
            "Data Presentation Standards for Proportions (Series 2, no. 175) are suppressed, with any total, lead, gap "
            "or change that is made from them."
        )
    return sentences


def _areas(view: View) -> list[str]:
    options, areas, sentences = view.settings.estimates, view.summary.get("areas"), []
    if areas:
        name, whose = (
            column_in_words(areas["column"], view.source),
            f"the respondents of its {column_in_words(options.within, view.source)}"
            if options.within
            else "all respondents",
        )
        sentences.append(f"Each {name} is estimated by weighting {whose} to its population.")
    if areas and areas["effects"]:
        used = [
            "its make-up",
            *(column_in_words(each, view.source) for each in (*areas["predictors"], *areas["groups"])),
        ]
        sentences.append(
            f"The outcome model rests on a multilevel regression with an effect for each {name}, which leans on its "
            f"own respondents as far as their number warrants, and otherwise on {listing(used, 30)}."
        )
        if options.area_baseline:
            sentences.append("It estimates the change from an earlier result.")
    elif areas:
        sentences.append("Any interval for one includes the variance between areas.")
    if options.known:
        known = (each.rpartition("=")[2].strip() for each in options.known)
        sentences.append(
            f"MRP and DRP were shifted to a known overall result ({listing(known)}), and their intervals take "
            "that result as given."
        )
    return sentences


def _errors(view: View) -> list[str]:
    design, is_given = view.settings.design, "weight_column" in view.summary
    parts = {
        "the weights" if is_given else "the calibration": not view.settings.tables.unweighted,
        "the adjustment for non-response": design.responded,
        "strata": design.strata,
        "clusters": design.cluster,
        "the finite population": design.fpc,
        "the sampling error of the targets": view.settings.targets.population_is_sample,
    }
    how = "linearisation"
    if given := design.given():
        kind = f"{given.kind.partition(':')[0]} " if given.kind else ""
        how = f"the {kind}replicates that came with the data{'' if is_given else ', each calibrated again,'}"
    elif design.replicates:
        how = f"recalibrated {design.replicates.partition(':')[0]} replicates"
    sentences = [
        f"Intervals are at {view.level}, with standard errors from {how} that reflect "
        f"{listing(text for text, is_used in parts.items() if is_used) or 'a simple random sample'}."
    ]
    return [*sentences, f"Since the weights came with the data, {credit(view)}."] if is_given else sentences


def tests(view: View) -> list[str]:
    """Gives the rules of `tables`, for all its waves."""
    s = view.summary
    paragraphs = [s["tests"]["letters"]] if s["banners"] else []
    if "waves" in s:
        paragraphs.append(f"{s['tests']['changes']} {_between_waves(view)}".rstrip())
    return paragraphs


def _between_waves(view: View) -> str:
    """Says what the tests of change take the waves to share."""
    s = view.summary
    if not s["overlap"]:
        return ""
    shared = ["the respondents"] * (s["people"] < s["n"])
    shared += ["the clusters"] * any(each["clusters"] for each in s["overlap"])
    panel = f"The {s['n']:,} interviews are with {s['people']:,} respondents. " * (s["people"] < s["n"])
    if view.settings.design.given():
        return f"{panel}The tests take each replicate to run through all the waves."
    if shared:
        return f"{panel}The tests allow for {listing(shared)} that two waves share."
    return "The waves are taken as independent samples."

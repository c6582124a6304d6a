"""A paragraph on the methods of a run, fit for a poll's disclosure statement."""

import math
from collections.abc import Mapping

from multical_cli import __version__
from multical_cli.messages import counted, listing, percent
from multical_cli.report.layout import View, penalty_text

_MODELS = {"boosting": "gradient-boosted trees", "ridge": "multilevel ridge regression", "forest": "a random forest"}
_MISSING = {
    "drop": "Respondents with a blank weighting variable were left out.",
    "impute": "Blank weighting variables were imputed from similar respondents.",
    "level": "A blank in a weighting variable was treated as a level of its own.",
}
_MISSING_IN = {
    "drop": "Respondents who were blank in {} were left out.",
    "impute": "Blanks in {} were imputed from similar respondents.",
    "level": "A blank in {} was treated as a level of its own.",
}


def methods(view: View, files: Mapping[str, str]) -> str:
    """`files` gives each input's role by its name."""
    s, settings = view.summary, view.settings
    if settings.command == "describe":
        kept = f" that meet {_conditions(view)}" if settings.data.where else ""
        return f"These are unweighted counts of the rows of {listing(files)}{kept}, by multical {__version__}."
    named = [name for name, role in files.items() if role != "respondents"]
    targets = listing([*named, "targets set by the analyst"] if settings.targets.target else named)
    variables = listing(s["variables"], 60)
    if settings.command == "cells":
        sentences = [
            f"The {s['n']:,} respondents and the population in {targets} were counted by {variables}.",
            "A cell is one combination of their levels, and is empty if it has people but no respondent.",
        ]
    elif settings.command == "simulate":
        sentences = [
            f"For each response model ({listing(s['responses'])}), {s['draws']:,} samples of {s['n']:,} were drawn "
            "with "
            f"replacement from {targets} (seed {settings.run.seed}), and weighted on {variables}.",
            "Bias, root mean squared error (RMSE) and coverage are measured against the population's own mean"
            f"{' under a fourth-order model of the outcome' * (settings.simulation.outcome_source == 'model')}.",
        ]
    elif settings.command == "balance":
        sentences = [
            f"The weights in {settings.data.weight_column} were compared with {targets} on {variables}, and on their "
            "interactions.",
            _precision(view),
        ]
    else:
        sentences = [*_weighting(view, targets, variables), _precision(view)]
        sentences += _estimation(view) if settings.command == "drp" else []
    sentences += [_MISSING.get(settings.data.general_policy, "")]
    sentences += [
        _MISSING_IN[policy].format(name) for name, policy in settings.data.policies.items() if policy in _MISSING_IN
    ]
    if settings.data.where:
        sentences.append(f"Only rows that meet {_conditions(view)} were kept.")
    sentences += [f"Levels were merged as follows: {listing(settings.data.collapse, 20)}."] * bool(
        settings.data.collapse
    )
    return " ".join(filter(None, [*sentences, f"The software was multical {__version__}."]))


def _conditions(view: View) -> str:
    return listing((f"“{text}”" for text in view.settings.data.where), 20)


def _weighting(view: View, targets: str, variables: str) -> list[str]:
    s, options, base = view.summary, view.settings.weights, view.settings.design.base_weight
    is_multilevel = s["method"].startswith("multilevel")
    source = ", after Ben-Michael, Feller and Hartman" if is_multilevel else ""
    start = f", starting from the base weights in {base}" if base else ""
    exact = [*(name for name in s["variables"] if name not in s["soft"]), *s["exact"], *s["numeric"]]
    sentences = [
        f"The {s['n']:,} respondents were weighted to {targets} on {variables}, by {s['method']}{source}{start}."
    ]
    sentences += [
        "The weights match every margin exactly."
        if exact == s["variables"]
        else f"The weights match {listing(exact, 60)} exactly."
    ] * bool(exact)
    sentences += [f"They match {listing(s['soft'])} approximately."] * bool(s["soft"])
    if is_multilevel:
        sentences.append(
            f"Interactions of up to {s['order']} variables are balanced with the penalty λ = "
            f"{penalty_text(s['lambda'])}, {s['lambda_reason'].replace('given', 'set by the analyst')}."
        )
    if options.min_weight > 0 or math.isfinite(options.max_weight):
        cap = f" and at most {options.max_weight:g}" if math.isfinite(options.max_weight) else ""
        sentences.append(f"Weights were held to at least {options.min_weight:g}{cap} times the mean.")
    return sentences + [f"{counted(s['zero_weights'], 'respondent')} received a weight of zero."] * bool(
        s["zero_weights"]
    )


def _precision(view: View) -> str:
    s = view.summary
    return (
        f"Kish's design effect of weighting is {s['design_effect']:.2f}, for an effective sample size of "
        f"{s['n_eff']:,.0f} and a 95% "
        f"margin of error of ±{100 * s['margin_of_error']:.1f} points on a share near one half. That margin takes no "
        "account of "
        "clustering, or of bias from causes that the weighting variables do not capture."
    )


def _estimation(view: View) -> list[str]:
    options, design = view.settings.estimates, view.settings.design
    sentences = []
    if "models" in view.summary:
        sentences.append(
            "DRP (double regression with post-stratification) estimates add to the weighted mean the bias that an "
            "outcome model "
            "predicts from the remaining imbalance. The outcome was modelled by "
            f"{listing(_MODELS[name] for name in options.model)}, tuned by five-fold cross-validation."
        )
    parts = [
        text
        for text, used in (
            ("strata", design.strata),
            ("clusters", design.cluster),
            ("the finite population", design.fpc),
            ("the population file's own sampling error", view.settings.targets.population_is_sample),
        )
        if used
    ]
    how = f"recalibrated {design.replicates.partition(':')[0]} replicates" if design.replicates else "linearisation"
    sentences.append(
        f"Intervals are at {percent(options.confidence)}, with standard errors from {how} that reflect "
        f"{listing(['the calibration', *parts])}."
    )
    if (view.tables["estimates"].query("by == ''")["n"] < view.summary["n"]).any():
        sentences.append(
            "Those who answered a question were weighted again to the whole population."
            if options.outcome_missing == "reweight"
            else "Each estimate is among those who answered the question."
        )
    if options.areas:
        whose = f"the respondents of its {options.within}" if options.within else "all respondents"
        sentences.append(
            f"Each {options.areas} is estimated by weighting {whose} to its population; its interval includes the "
            "variance between areas."
        )
    return sentences

"""Pew's score on real opt-in samples, whose answers to 22 questions are known for the population.

The score is the mean absolute error over an outcome's levels, and then the mean over the outcomes, in points.
"""

from functools import cache, partial

import numpy as np
import pandas as pd

from benchmarks.common import OPTIN, OPTIN_VARIABLES, header, kept, line
from multical_cli.api.python import job_from_frames
from multical_cli.calibration.weighting import feasible_calibrator, weigh
from multical_cli.estimators import drp as estimators
from multical_cli.estimators.correction import Model
from multical_cli.intake.steps import take_in
from multical_cli.messages import Messages
from multical_cli.models.predictions import predict
from multical_cli.models.training import Space
from multical_cli.parallel import Pool
from multical_cli.questions.choosing import choose_outcomes
from multical_cli.questions.outcomes import outcomes_of
from multical_cli.statistics.base import Base, Domain
from multical_cli.statistics.weights import Weights

VENDORS, POOLED = ("Vendor 1", "Vendor 2", "Vendor 3"), "all"
SIZE, WHOLE = 2_000, -1
# Samples from each vendor. A model sees the first few of the same samples; "" is the weights alone.
DRAWS = {"": 30, "boosting": 6, "ridge": 4, "multilevel": 6, "forest": 2}
# The forest would take ten minutes on the whole samples.
ON_WHOLE = ("", "boosting", "ridge", "multilevel")
RULES = {"raking": {"order": 1}, "budget": {}, "gain": {"select": "gain"}}
# What the search for a better DRP may choose from: any of these weights, with any model.
CANDIDATES = {
    **RULES,
    "gain 0.99": {"select": "gain", "gain": 0.99},
    "order 2, gain": {"order": 2, "select": "gain"},
    "order 4": {"order": 4},
    "entropy": {"distance": "entropy"},
    "negative weights": {"min_weight": -np.inf},
}


@cache
def data():
    truth = pd.read_csv(OPTIN / "truth.csv").set_index(["variable", "level"])["share"]
    return pd.read_csv(OPTIN / "respondents.csv.gz"), pd.read_csv(OPTIN / "population.csv.gz"), truth


def outcomes():
    return ",".join(f"{name}:categorical" for name in data()[2].index.unique("variable"))


def score(estimates):
    """Of the estimates table that `drp` writes, or any with its columns `outcome`, `level` and `estimate`."""
    errors = estimates.set_index(["outcome", "level"])["estimate"] - data()[2].rename_axis(["outcome", "level"])
    return 100 * errors.abs().groupby("outcome").mean(skipna=False)


def job_of(vendor, draw, options):
    respondents, population, _ = data()
    if vendor != POOLED:
        respondents = respondents[respondents["vendor"] == vendor]
    if draw != WHOLE:
        respondents = respondents.sample(SIZE, random_state=np.random.default_rng([VENDORS.index(vendor), draw]))
    options = {"vars": OPTIN_VARIABLES, "no_count": True, "outcome": outcomes(), **options}
    return job_from_frames("drp", respondents, population[OPTIN_VARIABLES.split(",")], options)


def estimated(model, vendor, draw):
    """Each outcome's error under each set of weights, as `drp` would estimate it. One fit serves all the sets."""
    job = job_of(vendor, draw, {})
    inputs, _, prepare = take_in(job.sources, job.intake_options, Messages())
    prepared = prepare(inputs, Messages())
    survey = prepared.survey
    sets = {} if model else {"unweighted": Weights(survey, np.ones(survey.n), survey.targets.size)}
    for name, values in weights_of(survey, vendor, draw).items():
        sets[name] = Weights(survey, values.to_numpy(), survey.targets.size)
    space, rows = Space.of(survey, survey.population, job.settings.run.seed), []
    everyone = Domain.everyone(survey)
    questions = choose_outcomes(prepared.inputs, np.zeros(survey.n, int), (), Messages())
    for outcome in (each for question in questions for each in outcomes_of(question)):
        fitted = Model(predict(space, outcome, model, 3), space, outcome) if model else None
        for name, weights in sets.items():
            residuals = estimators.residual(weights, fitted, everyone) if model else None
            for index, measure in enumerate(outcome.measures):
                if model:
                    value = people_mean(fitted, index, everyone) + residuals[index]
                else:
                    value = Base(weights, [everyone], measure.counts).mean(measure.values).item()
                rows.append({"weights": name, "outcome": outcome.name, "level": measure.level, "estimate": value})
    # An answer that nobody in the sample gave is estimated at 0.
    levels = data()[2].index.rename(["outcome", "level"])
    table = pd.DataFrame(rows).pivot(index=["outcome", "level"], columns="weights", values="estimate")
    return table.reindex(levels, fill_value=0).apply(lambda column: score(column.rename("estimate").reset_index()))


def people_mean(model, level, everyone):
    """MRP: the mean prediction over the people who would answer."""
    predictions = model.predictions
    return np.average(predictions.population[:, level], weights=everyone.people.counts * predictions.rates[1])


def weights_of(survey, vendor, draw):
    def made(options):
        settings = job_of(vendor, draw, options).settings
        calibrator = feasible_calibrator(survey, settings.weights, settings.data, Messages())
        return weigh(calibrator, settings.weights).fit.weights

    sets = CANDIDATES if draw == WHOLE and vendor != POOLED else RULES
    return kept(
        "optin", f"weights {vendor} {draw}", lambda: pd.DataFrame({name: made(each) for name, each in sets.items()})
    )


def errors(task):
    """A row for each outcome, and a column for each set of weights."""
    return kept("optin", " ".join(["errors", *map(str, task)]), partial(estimated, *task))


def scores(model, weights, vendor, draws):
    return np.array([errors((model, vendor, draw))[weights].mean() for draw in draws])


def methods(models):
    yield from ((name, "", name) for name in ("unweighted", *RULES))
    yield from ((f"`drp`, {model}", model, "budget") for model in models if model)


def in_samples(model, weights):
    """Each vendor's score and their mean, then that over raking's in the same samples; with Monte Carlo errors."""
    draws = range(DRAWS[model])
    ours, raking = (
        np.array([scores(*method, vendor, draws) for vendor in VENDORS])
        for method in ((model, weights), ("", "raking"))
    )

    def error(values):
        return np.sqrt(values.var(axis=1, ddof=1).sum() / len(draws)) / len(values)

    ratio = ours.mean() / raking.mean()
    yield from (f"{own.mean():.2f} ± {error(own[None]):.2f}" for own in ours)
    yield f"{ours.mean():.2f} ± {error(ours):.2f}"
    yield f"{ratio:.3f} ± {error(ours - ratio * raking) / raking.mean():.3f}"


def whole(model, weights, vendor):
    return scores(model, weights, vendor, [WHOLE])[0]


def optin():
    for model, draws in DRAWS.items():
        tasks = [(model, vendor, draw) for draw in range(draws) for vendor in VENDORS]
        tasks += [(model, vendor, WHOLE) for vendor in (*VENDORS, POOLED) if model in ON_WHOLE]
        Pool().map(errors, tasks, model or "Weights")
    header("all respondents", *VENDORS, "pooled", "over raking's")
    for name, *method in methods(ON_WHOLE):
        found = [whole(*method, vendor) for vendor in (*VENDORS, POOLED)]
        line(name, *(f"{each:.2f}" for each in found), f"{found[-1] / whole('', 'raking', POOLED):.3f}")
    print()
    header(f"samples of {SIZE:,}", "draws a vendor", *VENDORS, "mean", "over raking's")
    for name, model, weights in methods(DRAWS):
        line(name, DRAWS[model], *in_samples(model, weights))
    pooled = {name: errors((model, POOLED, WHOLE))[weights] for name, model, weights in methods(ON_WHOLE)}
    by_method = pd.DataFrame(pooled)
    best = by_method.drop(columns="unweighted").min(axis=1)
    print(f"\nWith the best adjustment for each outcome, the score is {best.mean():.2f}. By outcome:\n")
    print(by_method.assign(best=best).sort_values("best").round(1).to_string())
    search()


def search():
    """Choose on the first vendor, and report on the others."""
    ratios = pd.DataFrame(
        {
            (model, weights): [whole(model, weights, vendor) / whole("", "raking", vendor) for vendor in VENDORS]
            for model in filter(None, ON_WHOLE)
            for weights in CANDIDATES
        },
        VENDORS,
    ).T.sort_values(VENDORS[0])
    print(f"\nDRP over raking, from the best on {VENDORS[0]} down:\n\n{ratios.round(3).to_string()}")

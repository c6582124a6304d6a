"""How often 95% intervals cover the truth where they are hardest to get right, in samples from Adult."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, partial

import numpy as np
import pandas as pd

import multical_cli as multical
from benchmarks.common import DATA, header, line
from multical_cli.parallel import Pool

DRAWS = 400
# Relative chances of responding.
BY_EDUCATION = {
    "No HS diploma": 0.45, "HS graduate": 0.55, "Some college": 0.55, "Associate": 0.5, "Bachelor": 2.1,
    "Graduate degree": 3.1,
}  # fmt: skip
BY_DEGREE = {**dict.fromkeys(BY_EDUCATION, 1.0), "Bachelor": 12.0, "Graduate degree": 20.0}
BY_SEX = {"Female": 1.4, "Male": 1.0}
# The chance of answering a question.
ANSWERS_BY_SEX = {"Female": 0.7, "Male": 0.55}
CLUSTER_SIZE = 25
LONG, SHORT = "80 or more", "7 or fewer"
KEY = ["outcome", "level", "group"]


@cache
def adult():
    """Clusters are runs of people in order of their hours and income, plus noise."""
    people = pd.read_csv(DATA / "adult" / "population.csv.gz")
    hours = people["hours_per_week"]
    people["week"] = np.select([hours >= 80, hours <= 7], [LONG, SHORT], "between")
    score = hours / hours.std() + people["over_50k"] / people["over_50k"].std()
    score += 4 * np.random.default_rng(0).standard_normal(len(people))
    return people.assign(cluster=(score.rank(method="first").astype(int) - 1) // CLUSTER_SIZE)


@cache
def village():
    """1,000 people: 50 clusters of 20."""
    clusters = np.random.default_rng(0).choice(adult()["cluster"].max(), 50, replace=False)
    return adult()[adult()["cluster"].isin(clusters)].groupby("cluster").head(20)


def tilted(column, rates, size, people, random):
    chances = people[column].map(rates).to_numpy()
    return people.iloc[random.choice(len(people), size, p=chances / chances.sum())]


def clustered(count, people, random):
    sample = people[people["cluster"].isin(random.choice(people["cluster"].unique(), count, replace=False))]
    return sample[random.random(len(sample)) < sample["sex"].map(BY_SEX) / max(BY_SEX.values())]


def partly_answered(unit, count, people, random):
    units = people[unit].unique()
    sample = people[people[unit].isin(random.choice(units, count, replace=False))]
    answers = random.random(len(sample)) < sample["sex"].map(ANSWERS_BY_SEX)
    return sample.assign(hours_per_week=sample["hours_per_week"].where(answers), units=len(units))


@dataclass(frozen=True)
class Case:
    """`shown` picks the rows of the estimates to score, and `figures` their mean, their total or both."""

    name: str
    sample: Callable
    options: dict
    shown: str = "estimator == 'drp'"
    figures: tuple = ("estimate",)
    people: Callable = field(default=adult)


BASE = {"vars": "age_group,sex,marital", "order": 1, "model": "ridge,boosting", "model_order": 2}
CAPPED = {
    **BASE, "vars": "age_group,sex,education,marital", "soft": "education", "max_weight": 2.5, "model_order": 1,
    "outcome": "hours_per_week",
}  # fmt: skip
REWEIGHT = {
    **BASE, "vars": "sex,age_group", "model": "ridge", "outcome": "hours_per_week", "fpc": "units",
    "outcome_missing": "reweight",
}  # fmt: skip
BOTH = "estimator in ('weighted', 'drp')"
educated = partial(tilted, "education", BY_EDUCATION, 1_000)
graduates = partial(tilted, "education", BY_DEGREE, 1_000)
CASES = [
    Case("large correction", graduates, CAPPED),
    Case("clusters", partial(clustered, 40), {**BASE, "outcome": "hours_per_week,over_50k", "cluster": "cluster"}),
    Case("reweight, 80% sampled", partial(partly_answered, "id", 800), REWEIGHT, BOTH, people=village),
    Case("reweight, census", partial(partly_answered, "id", 1_000), REWEIGHT, BOTH, people=village),
    Case(
        "reweight, 80% of clusters",
        partial(partly_answered, "cluster", 40),
        {**REWEIGHT, "cluster": "cluster"},
        BOTH,
        people=village,
    ),
    Case(
        "subgroup totals",
        educated,
        {**BASE, "outcome": "over_50k", "by": "education", "totals": True},
        "estimator == 'drp' and by != ''",
        ("total",),
    ),
    Case(
        "rare share",
        partial(tilted, "sex", BY_SEX, 600),
        {**BASE, "outcome": "week", "by": "sex", "totals": True, "contrast": [(LONG, SHORT), ("Female", "Male")]},
        f"{BOTH} and level in ('{LONG}', '{LONG} - {SHORT}')",
        ("estimate", "total"),
    ),
    Case("large correction, bootstrap", graduates, {**CAPPED, "replicates": "bootstrap:50"}),
]


@cache
def cells(people, columns):
    return people().value_counts(list(columns)).rename("N").reset_index()


def estimated(index, draw):
    """One sample's rows, or None if no weights exist for it."""
    case = CASES[index]
    sample = case.sample(case.people(), np.random.default_rng([index, draw]))
    columns = dict.fromkeys([*case.options["vars"].split(","), case.options.get("by", "sex")])
    try:
        result = multical.drp(
            sample.reset_index(drop=True), cells(case.people, tuple(columns)), count="N", jobs=1, **case.options
        )
    except multical.InfeasibleError:
        return None
    except multical.InputError as error:
        # A sample in which nobody gave a rare answer has no such level to contrast.
        if "--contrast" not in str(error):
            raise
        return None
    return result.estimates.query(case.shown)


def scored(index, pool):
    """The rows of the first DRAWS samples that give estimates."""
    found, tried = [], 0
    while missing := DRAWS - len(found):
        results = pool.map(partial(estimated, index), range(tried, tried + missing), CASES[index].name)
        found += [rows for rows in results if rows is not None]
        tried += missing
    return pd.concat(found)


def truth(people, by, figure, outcome, level, group):
    if " - " in group:
        first, second = (truth(people, by, figure, outcome, level, each) for each in group.split(" - "))
        return first - second
    if " - " in level:
        first, second = (truth(people, by, figure, outcome, each, group) for each in level.split(" - "))
        return first - second
    values = people[outcome][people[by] == group] if group else people[outcome]
    values = values == level if level else values
    return values.sum() if figure == "total" else values.mean()


def intervals(pool=None, cases=None):
    header("case", "estimate", "estimator", "draws", "coverage", "truth", "bias", "SD", "mean SE", "mean width")
    for index in cases or range(len(CASES)):
        case = CASES[index]
        rows = scored(index, pool or Pool())
        for figure in case.figures:
            prefix = "total_" if figure == "total" else ""
            for (*key, estimator, model), own in rows.groupby([*KEY, "estimator", "model"], sort=False):
                true = truth(case.people(), case.options.get("by"), figure, *key)
                low, high = own[f"{prefix}ci_low"], own[f"{prefix}ci_high"]
                sizes = (
                    true,
                    own[figure].mean() - true,
                    own[figure].std(),
                    own[f"{prefix}se"].mean(),
                    (high - low).mean(),
                )
                line(
                    case.name,
                    ", ".join(filter(None, [*key, prefix.strip("_")])),
                    f"{estimator} {model}".strip(),
                    len(own),
                    f"{((low <= true) & (true <= high)).mean():.2%}",
                    *(f"{size:.4g}" for size in sizes),
                )

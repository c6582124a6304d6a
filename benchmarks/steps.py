"""How often 95% intervals cover the truth after the non-response step and with a free level."""

from functools import cache, partial

import numpy as np
import pandas as pd

import multical_cli as multical
from benchmarks.common import header, line
from multical_cli.parallel import Pool

SIZE, CLUSTERS, DRAWS = 200_000, 2_000, 2_000
RESPONSE = {"responded": "responded = 1", "response_vars": "area,tenure"}
# Each case's options. Where a free level is used alone, only those who responded are in the file.
CASES = {"non-response step": RESPONSE, "free level": {}, "both, in 60 clusters": {**RESPONSE, "cluster": "psu"}}


@cache
def people():
    """Area and tenure are on the frame. The past vote is asked, and bears strongly on the outcome."""
    rng, psu = np.random.default_rng(0), np.arange(SIZE) % CLUSTERS
    area, tenure, sex = psu % 4, rng.integers(0, 2, SIZE), rng.integers(0, 2, SIZE)
    stays = rng.random(SIZE) < 0.2 + 0.25 * sex + 0.1 * rng.random(CLUSTERS)[psu]
    past = np.where(stays, "none", np.where(rng.random(SIZE) < 0.35 + 0.1 * area, "left", "right"))
    y = 1 * (rng.random(SIZE) < 0.05 + 0.45 * ~stays + 0.08 * area + 0.2 * tenure)
    return pd.DataFrame({"psu": psu, "area": area, "tenure": tenure, "sex": sex, "past": past, "y": y})


@cache
def truth():
    everyone = people()
    sexes, votes = ({str(k): v for k, v in everyone[name].value_counts().items()} for name in ("sex", "past"))
    return sexes, votes, {"y": everyone.y.mean(), "stayed": (everyone.past == "none").mean()}


def draw(name, seed):
    rng, everyone, options, (sexes, votes, true) = np.random.default_rng(seed), people(), CASES[name], truth()
    if "cluster" in options:
        rows = rng.choice(CLUSTERS, 60, replace=False)[:, None] + CLUSTERS * rng.integers(0, SIZE // CLUSTERS, (60, 25))
    else:
        rows = rng.choice(SIZE, 1_500, replace=False)
    sample = everyone.iloc[rows.ravel()].assign(stayed=lambda rows: 1 * (rows.past == "none"))
    chance = (0.3 + 0.1 * sample.area) * (1 + 0.5 * sample.tenure) if options else 0.3 + 0.3 * sample.sex
    sample["responded"] = 1 * (rng.random(len(sample)) < chance)
    target = {"sex": sexes} | ({} if options is RESPONSE else {"past": votes | {"none": "free"}})
    sample = sample if options else sample[sample.responded == 1]
    found = multical.drp(sample, target=target, outcome="y,stayed", solver="newton", jobs=1, **options).estimates
    found = found[found.estimator == "weighted"].assign(true=lambda rows: rows.outcome.map(true))
    return found.assign(covered=found.true.between(found.ci_low, found.ci_high))[
        ["outcome", "estimate", "se", "covered"]
    ]


def steps():
    header("case", "outcome", "draws", "coverage", "standard error over the estimates' spread")
    for name in CASES:
        rows = pd.concat(Pool().map(partial(draw, name), range(DRAWS), name))
        for outcome, own in rows.groupby("outcome", sort=False):
            ratio = np.sqrt((own.se**2).mean()) / own.estimate.std()
            line(name, outcome, DRAWS, f"{own.covered.mean():.1%}", f"{ratio:.2f}")

"""How often `compare` marks a difference between two schemes that estimate the same thing."""

import numpy as np
import pandas as pd

import multical_cli as multical
from benchmarks.common import header, line
from multical_cli.parallel import Pool

DRAWS, RESPONDENTS = 1000, 1000
CELLS = (
    pd.MultiIndex.from_product([range(4), range(3), range(2)], names=list("abc")).to_frame(index=False).assign(N=100)
)
# Response is linear in a alone, so that every scheme that has a is unbiased.
REACH = (1.0 + CELLS.a).to_numpy()
MEANS = {
    "main effects and a:b": CELLS.a / 2 + CELLS.b / 2 + CELLS.c + 1.5 * ((CELLS.a + CELLS.b) % 2),
    "a alone": CELLS.a / 2,
}
# Each is set against raking on a and b.
SCHEMES = {
    "c, exactly": {"vars": "a,b,c"},
    "a:b, exactly": {"exact": "a:b"},
    "a:b, at λ = 50": {"order": 2, "lambda": 50},
    "a:b, by the default rule": {"order": 2},
    "c and all interactions, by the default rule": {"vars": "a,b,c", "order": 3},
}


def draw(seed):
    rng = np.random.default_rng(seed)
    cells = rng.choice(len(CELLS), RESPONDENTS, p=REACH / REACH.sum())
    poll = CELLS.iloc[cells].assign(
        **{x: mean.to_numpy()[cells] + rng.normal(size=RESPONDENTS) for x, mean in MEANS.items()}
    )
    options = {"count": "N", "vars": "a,b", "order": 1, "outcome": list(MEANS), "scheme": SCHEMES, "jobs": 1}
    rows = multical.compare(poll.drop(columns="N"), CELLS, solver="newton", **options).estimates
    return rows[rows.scheme.isin(list(SCHEMES))]


def schemes():
    header("added term", "the outcome depends on", "draws", "marked", "SD of the difference", "mean SE")
    rows = pd.concat(Pool().map(draw, range(DRAWS), "Draws"))
    for (outcome, name), own in rows.groupby(["outcome", "scheme"], sort=False):
        sizes = (f"{size:.4f}" for size in (own.difference.std(), own.difference_se.mean()))
        line(name, outcome, len(own), f"{own.is_significant.mean():.1%}", *sizes)

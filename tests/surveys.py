"""Made-up surveys, and a plain solver of the paper's programme that shares no code with the package."""

import sys
from itertools import combinations, product
from pathlib import Path

import numpy as np
import pandas as pd
import qpsolvers
from scipy import sparse

ROOT = Path(__file__).parents[1]
SAMPLE = ROOT / "sample_data"
MULTICAL = [sys.executable, "-m", "multical_cli"]
PEW = {"vars": "educ,income,race,female,age,pid,born_again,region", "count": "N"}
ABC = {"vars": "a,b,c", "count": "N"}
FILES = "r.csv p.csv --vars a,b,c --count N"


def survey(seed=0, n=300, sizes=(3, 4, 2), tilt=0.5):
    """Respondents and population cells. `zone` groups the levels of b; `y` and `yes` depend on a by b."""
    random = np.random.default_rng(seed)
    names = list("abcdefgh"[: len(sizes)])
    codes = np.array(list(product(*map(range, sizes))))
    population = pd.DataFrame(
        {name: [f"{name}{code}" for code in column] for name, column in zip(names, codes.T, strict=True)}
    )
    population["zone"] = np.where(codes[:, 1] < 2, "north", "south")
    population["N"] = random.integers(20, 100, len(codes))
    rate = population["N"] * np.exp(tilt * random.standard_normal(len(codes)))
    drawn = random.choice(len(codes), n, p=rate / rate.sum())
    respondents = population.iloc[drawn].drop(columns="N").reset_index(drop=True)
    respondents["base"] = random.uniform(0.5, 2, n).round(3)
    respondents["y"] = codes[drawn, 0] + 2.0 * (codes[drawn, 0] == codes[drawn, 1]) + random.standard_normal(n)
    respondents["yes"] = (respondents["y"] > 1.5).astype(int)
    respondents["vote"] = pd.cut(respondents["y"], [-np.inf, 0.5, 2, np.inf], labels=["Left", "Other", "Right"]).astype(
        str
    )
    return respondents, population


def indicators(respondents, population, terms, reference=False):
    """Explicit columns for the respondents, and their targets in counts that sum to n."""
    columns, targets = [], []
    counts = population["N"].to_numpy() * len(respondents) / population["N"].sum()
    for term in map(list, terms):
        answers, cells = respondents[term].to_numpy(object), population[term].to_numpy(object)
        for levels in product(*(sorted(set(population[name]))[reference:] for name in term)):
            columns.append((answers == np.array(levels, object)).all(axis=1))
            targets.append(counts[(cells == np.array(levels, object)).all(axis=1)].sum())
    return np.array(columns, float).T, np.array(targets)


def explicit_weights(
    respondents, population, names, lambdas, lower=0.0, upper=np.inf, base=None, reference=False, exact=(), soft=()
):
    """One variable a respondent and one column a combination of levels. None if no weights exist."""
    n = len(respondents)
    base = np.ones(n) if base is None else np.asarray(base) / np.mean(base)
    quadratic, linear = np.diag(1 / base), -np.ones(n)
    exact = [*([name] for name in names if name not in soft), *exact]
    penalised = [([[name]], 1.0, False) for name in soft]
    for order, penalty in lambdas.items():
        if penalty == 0:
            exact += combinations(names, order)
        elif penalty < np.inf:
            penalised.append((combinations(names, order), penalty, reference))
    for terms, penalty, dropped in penalised:
        columns, targets = indicators(respondents, population, terms, dropped)
        quadratic += columns @ columns.T / penalty
        linear -= columns @ targets / penalty
    columns, targets = indicators(respondents, population, exact)
    problem = qpsolvers.Problem(
        sparse.csc_matrix(quadratic), linear, A=sparse.csc_matrix(columns.T), b=targets,
        lb=np.full(n, np.maximum(lower, -1e3)), ub=np.full(n, np.minimum(upper, 1e3)),
    )  # fmt: skip
    found = qpsolvers.solve_problem(problem, "clarabel", tol_gap_abs=1e-13, tol_gap_rel=1e-14, tol_feas=1e-11)
    return found.x if "Solved" in str(found.extras["status"]) else None


def weights_of(result):
    return result.weights["weight"].to_numpy()


def pick(estimates, estimator, **keys):
    """The one row of the estimates with these keys; others default to the overall row."""
    rows = estimates[estimates["estimator"] == estimator]
    for name, value in {"group": "", **keys}.items():
        rows = rows[rows[name].astype(object).fillna("") == value]
    assert len(rows) == 1
    return rows.iloc[0]

"""A made-up household survey, and its programme on explicit columns, which shares no code with the package."""

from itertools import combinations

import numpy as np
import pandas as pd
import qpsolvers
from scipy import sparse

from tests.surveys import indicators, survey


def household_survey(seed=0, n=400, tilt=0.2):
    """People, their population's cells, their households, and margins that count households."""
    people, population = survey(seed, n, (3, 3, 2), tilt)
    random = np.random.default_rng(seed)
    people["hh"] = random.permutation(np.repeat(np.arange(n), random.integers(1, 5, n))[:n]) + 100
    homes = people.groupby("hh").agg(members=("a", "size"), base=("base", "first")).reset_index()
    homes["base"] *= population["N"].sum() / (homes["base"] @ homes["members"])
    homes["size"] = np.where(homes["members"] > 2, "large", "small")
    homes["tenure"] = random.choice(["own", "rent", "other"], len(homes))
    homes["cars"] = random.integers(3, size=len(homes))
    homes["psu"] = random.integers(12, size=len(homes))
    homes["stratum"] = homes["psu"] % 3
    true = homes["base"] * np.exp(0.15 * (homes["tenure"] == "rent") - 0.1 * (homes["size"] == "large"))
    true *= population["N"].sum() / (true @ homes["members"])
    counts = [(name, level, N) for name in ("size", "tenure") for level, N in true.groupby(homes[name]).sum().items()]
    margins = pd.DataFrame([*counts, ("cars", "total", true @ homes["cars"])], columns=["variable", "level", "N"])
    return people.drop(columns="base"), population, homes, margins


def mean_rows(people, population, terms):
    columns, targets = indicators(people, population, terms)
    return pd.DataFrame(columns).groupby(people["hh"].to_numpy()).transform("mean").to_numpy(), targets


def exact_columns(people, population, homes, margins):
    """Lemaître and Dufour's columns for the margins, and their targets in counts that sum to n."""
    joined = people.merge(homes, on="hh", how="left")
    columns, targets = mean_rows(people, population, "abc")
    own = [joined[name] if level == "total" else joined[name] == level for name, level, _ in margins.to_numpy()]
    own = np.array(own, float).reshape(-1, len(people)).T / joined[["members"]].to_numpy()
    return np.hstack([columns, own]), np.append(targets, margins["N"] * len(people) / population["N"].sum())


def explicit_household_weights(people, population, homes, margins, lambdas, least=0.0, most=100.0):
    """One variable a person, by Clarabel. Nothing but the mean rows makes members' weights equal."""
    base = people.merge(homes, on="hh", how="left")["base"].to_numpy()
    in_units, base = base * len(people) / population["N"].sum(), base / base.mean()
    quadratic, linear = np.diag(1 / base), -np.ones(len(base))
    for order, penalty in lambdas.items():
        columns, targets = mean_rows(people, population, combinations("abc", order))
        quadratic += columns @ columns.T / penalty
        linear -= columns @ targets / penalty
    columns, targets = exact_columns(people, population, homes, margins)
    problem = qpsolvers.Problem(
        sparse.csc_matrix(quadratic), linear, A=sparse.csc_matrix(columns.T), b=targets,
        lb=least * in_units, ub=most * in_units,
    )  # fmt: skip
    return qpsolvers.solve_problem(problem, "clarabel", tol_gap_abs=1e-13, tol_gap_rel=1e-14, tol_feas=1e-11).x

"""The baseline: explicit indicator columns, one variable a respondent, solved by OSQP.

python explicit_osqp.py RESPONDENTS POPULATION VARIABLES ORDER OUT LAMBDA...
"""

import sys
from itertools import combinations

import numpy as np
import osqp
import pandas as pd
from scipy import sparse

respondents, population = pd.read_csv(sys.argv[1]), pd.read_csv(sys.argv[2])
variables, order, n = sys.argv[3].split(","), int(sys.argv[4]), len(respondents)
both = pd.concat([respondents[variables], population[variables]]).astype("category")
counts = population["N"].to_numpy() * n / population["N"].sum()


def indicators(orders):
    columns = []
    for term in (term for k in orders for term in combinations(variables, k)):
        ids = both.groupby(list(term), observed=True).ngroup().to_numpy()
        columns.append(sparse.csr_matrix((np.ones(len(ids)), (np.arange(len(ids)), ids))))
    matrix = sparse.hstack(columns, format="csr")
    return matrix[:n], matrix[n:].T @ counts


margins, margin_targets = indicators([1])
interactions, interaction_targets = indicators(range(2, order + 1))
gram, pull = interactions @ interactions.T, interactions @ interaction_targets
constraints = sparse.vstack([margins.T, sparse.eye(n)], format="csc")
lower, upper = np.append(margin_targets, np.zeros(n)), np.append(margin_targets, np.full(n, np.inf))
weights = np.ones(n)
for penalty in map(float, sys.argv[6:]):
    solver = osqp.OSQP()
    quadratic = sparse.triu(gram / penalty + sparse.eye(n), format="csc")
    solver.setup(quadratic, -pull / penalty, constraints, lower, upper, eps_abs=1e-6, eps_rel=1e-6, verbose=False)
    solver.warm_start(x=weights)
    weights = solver.solve(raise_error=False).x
pd.DataFrame({"weight": weights}).to_csv(sys.argv[5], index=False)

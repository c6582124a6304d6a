"""The model by which a population is split: a multinomial multilevel regression of one variable on the others."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from multical_cli.arrays import Floats, Ints
from multical_cli.groupby import group_cells
from multical_cli.inputs.stages import Covariates
from multical_cli.models.multilevel.fit import fit_multilevel, in_respondents
from multical_cli.models.multilevel.links import Multinomial
from multical_cli.models.multilevel.posterior import Posterior
from multical_cli.models.multilevel.terms import Predictors, Terms

# Of log σ. The normal approximation fails beyond this, where the prior's own tail is short.
_WIDEST_ERROR = 0.7


def shares_of(
    respondents: Covariates, people: Covariates, levels: Ints, size: int, base: Floats, draws: int, seed: int
) -> Iterator[Floats]:
    """The levels' shares among the people, (rows, size), and then that many draws of them from the posterior.

    A poll says little about how much areas differ, so each draw has its own σ for every term, and is fitted at those.
    """
    if size == 1:
        yield from [np.ones((people.codes.shape[1], 1))] * (1 + draws)
        return
    terms, rows = (
        Terms.of(respondents.sizes, len(respondents.features)),
        Predictors(respondents.codes, respondents.features),
    )
    fitted = partial(fit_multilevel, terms, Multinomial(size), rows, np.eye(size)[levels], in_respondents(base))
    ids, example = group_cells(people.codes + 1, people.features)
    cells = Predictors(people.codes[:, example], people.features[:, example])
    fit = fitted()
    yield fit.predict(cells)[ids]
    random, error = np.random.default_rng(seed), _error_of_log_deviations(fit)
    for _ in range(draws):
        deviations = fit.deviations * np.exp(error * random.standard_normal(len(error)))
        (drawn,) = fitted(like=replace(fit, deviations=deviations)).draws(cells, 1, int(random.integers(2**31)))
        yield drawn[ids]


def _error_of_log_deviations(fit: Posterior) -> Floats:
    """(terms,). The information in log σ is 2 Σ r² + 2 σ² / a², where r is the share of an effect that the data
    settle.
    """
    settled = 1 - fit.curvature.variances() * fit.penalty[:, None]
    information = 2 * fit.terms.sums(np.square(settled).sum(axis=1)) + 2 * np.square(fit.deviations / fit.terms.scales)
    return np.minimum(1 / np.sqrt(information), _WIDEST_ERROR)

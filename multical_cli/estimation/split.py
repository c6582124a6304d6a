"""The model by which a population is split: a multinomial multilevel regression of one variable on the others."""

from collections.abc import Iterator

import numpy as np

from multical_cli.arrays import Floats, Ints
from multical_cli.estimation.multilevel.fit import fit_multilevel, in_respondents
from multical_cli.estimation.multilevel.links import Multinomial
from multical_cli.estimation.multilevel.terms import Predictors, Terms
from multical_cli.groupby import group_cells
from multical_cli.intake.inputs import Traits


def shares_of(
    respondents: Traits, people: Traits, levels: Ints, size: int, base: Floats, draws: int, seed: int
) -> Iterator[Floats]:
    """The levels' shares among the people, (rows, size), and then that many draws of them from the posterior."""
    if size == 1:
        yield from [np.ones((people.codes.shape[1], 1))] * (1 + draws)
        return
    terms, answers = Terms.of(respondents.sizes, len(respondents.features)), np.eye(size)[levels]
    fit = fit_multilevel(
        terms, Multinomial(size), Predictors(respondents.codes, respondents.features), answers, in_respondents(base)
    )
    ids, example = group_cells(people.codes + 1, people.features)
    cells = Predictors(people.codes[:, example], people.features[:, example])
    yield fit.predict(cells)[ids]
    yield from (drawn[ids] for drawn in fit.draws(cells, draws, seed))

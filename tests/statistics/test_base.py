"""A respondent may count in a base by any number from 0 to 1."""

from types import SimpleNamespace

import numpy as np
from pytest import approx

from multical_cli.statistics.base import Domain
from multical_cli.statistics.catalogue import MEAN
from multical_cli.statistics.engine import Engine, Estimator
from multical_cli.statistics.measures import Measure
from multical_cli.statistics.weights import Weights
from multical_cli.survey.design import Design


def test_counting_in_part_gives_the_ratio_estimator():
    random, n = np.random.default_rng(0), 50
    w, y, chance = random.uniform(0.5, 2, n), random.normal(size=n), random.random(n) * (random.random(n) < 0.8)
    inside = np.arange(n) < 30
    weights = Weights(
        SimpleNamespace(n=n, design=Design.simple(n), population=None, sample=None, stated_freedom=None), w, 1000.0
    )
    engine = Engine(Estimator("weighted", weights), [Domain(inside)], 0.95)
    found = engine.estimate(Measure("Mean", "", "mean", y, chance, MEAN))
    counted = w * chance * inside
    mean = np.average(y, weights=counted)
    assert found.value == approx([mean])
    assert found.error == approx([np.sqrt(n * np.var(counted * (y - mean) / counted.sum(), ddof=1))])
    assert found.n == [np.count_nonzero(counted)]
    assert found.n_eff == approx([counted.sum() ** 2 / (counted**2).sum()])
    assert engine.total(found).value == approx([1000 * counted @ y / w.sum()])

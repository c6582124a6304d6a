"""The chosen λ depends on the very points that the search tries, so they are held to scipy's."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq

from multical_cli.solver.roots import root

SHAPES = (
    math.tanh,
    math.expm1,
    lambda x: x**3 + x / 100,
    lambda x: min(math.expm1(x), 0.05),
    lambda x: math.copysign(1, x),
)


def tried(search, shape, slope, zero):
    points = []
    found = search(lambda x: points.append(x) or shape(slope * (x - zero)), 0.0, 1.6, 2e-4)
    return [*points, found]


@pytest.mark.parametrize("shape", SHAPES)
def test_it_tries_the_points_that_scipy_does(shape):
    random = np.random.default_rng(0)
    for slope, zero in zip(random.normal(0, 3, 200), random.uniform(0, 1.6, 200), strict=True):
        ours = tried(root, shape, slope, zero)
        assert ours == pytest.approx(tried(lambda f, a, b, t: brentq(f, a, b, xtol=t), shape, slope, zero), abs=1e-9)
        assert ours[-1] == pytest.approx(zero, abs=2e-4)


@pytest.mark.parametrize("end", [0.0, 1.0])
def test_a_root_at_an_end(end):
    assert root(lambda x: end - x, 0.0, 1.0, 1e-4) == end

"""Reused factors and the preconditioner, against the system written out in full."""

import pickle

import numpy as np
import pytest
from pytest import approx

from multical_cli.solver import iterative, kernel, systems
from multical_cli.solver.basis import Basis
from multical_cli.solver.columns import Cells
from multical_cli.solver.problem import Matrix

SIZES = (3, 4, 5, 4, 3)


def system(penalty, reference=None, respondents=600):
    random = np.random.default_rng(0)
    codes = np.unique([random.integers(size, size=respondents) for size in SIZES], axis=1)
    basis = Basis(Cells(codes, np.zeros((0, codes.shape[1])), SIZES, np.arange(codes.shape[1])), reference=reference)
    matrix = Matrix(basis, np.full(len(basis.margins), 0.5), {2: penalty, 3: 2 * penalty})
    return matrix, random.uniform(1, 30, codes.shape[1]) * (random.random(codes.shape[1]) > 0.1), random


def in_full(matrix, curvature, right):
    columns = np.hstack([part.matrix.toarray() for part in matrix.parts])
    return np.linalg.solve(columns.T * curvature @ columns + np.diag(matrix.penalty), right)


@pytest.mark.parametrize("route", ["kernel", "columns", "matrix-free"])
@pytest.mark.parametrize("reference", [None, (0, 1, 0, 2, 0)])
def test_what_is_kept_serves_cells_that_reach_leave_or_change_at_a_bound(route, reference):
    matrix, first, random = system(3.0, reference)
    factors, right = systems.Factors(), random.normal(size=len(matrix.penalty))
    free, held = np.flatnonzero(first), np.flatnonzero(first == 0)
    factors.factorise(matrix, first, route)
    kept = factors.kernel or factors.gram
    for cells, value in ((free[:9], 0), (held[:9], 4), (free[9:15], 2.5), (np.r_[free[:4], held[:4]], 7), ([], 0)):
        curvature = first.copy()
        curvature[cells] = value
        found = factors.factorise(matrix, curvature, route)(right, 1e-12)
        assert found == approx(in_full(matrix, curvature, right), abs=1e-5)
        assert (factors.kernel or factors.gram) is kept


@pytest.mark.parametrize("dense_cells", [0, 5_000])
@pytest.mark.parametrize("reference", [None, (0, 1, 0, 2, 0)])
@pytest.mark.parametrize("count", [1, 4])
def test_systems_iterated_together_each_get_their_own_answer(monkeypatch, dense_cells, reference, count):
    monkeypatch.setattr(iterative, "_MOST_DENSE_CELLS", dense_cells)
    monkeypatch.setattr(iterative, "_DENSE_ENTRY", 0)
    monkeypatch.setattr(iterative, "_FEWEST_AT_ONCE", 2)
    matrix, curvature, random = system(100.0, reference)
    curvatures = curvature[:, None] * random.poisson(1, (len(curvature), count))
    right = random.normal(size=(len(matrix.penalty), count)) * [1, 1e-9, 0, 1e6][:count]
    found = iterative.iterative_solver(matrix, curvatures)(right, np.full(count, 1e-5))
    for own, side, theta in zip(curvatures.T, right.T, found.T, strict=True):
        expected = in_full(matrix, own, side)
        assert theta == approx(expected, abs=1e-4 * np.abs(expected).max())


def test_a_gram_matrix_keeps_no_rounding_of_a_curvature_that_has_gone():
    matrix, first, _ = system(3.0)
    factors, level = systems.Factors(), matrix.basis.cells.codes[2] == 0
    for left in (0, 1e-20):
        factors.factorise(matrix, first, "columns")
        curvature = np.where(level, left, first)
        factors.factorise(matrix, curvature, "columns")
        margins = matrix.basis.margins.matrix.toarray()
        size = margins.shape[1]
        assert factors.gram.upper[:size, :size] == approx(margins.T * curvature @ margins, rel=1e-9, abs=0)


def test_a_factor_serves_no_other_lambda_and_goes_to_no_worker():
    matrix, curvature, _ = system(3.0)
    factor = kernel.KernelFactor.of(matrix, curvature)
    assert not factor.serves(Matrix(matrix.basis, matrix.margin_penalty, {2: 3.0, 3: 6.6}), curvature)
    assert not factor.serves(matrix, 2 * curvature)
    assert pickle.loads(pickle.dumps(systems.Factors(factor))).kernel is None


def test_the_faces_save_most_iterations_in_well_filled_tables(monkeypatch):
    matrix, curvature, random = system(0.5, respondents=6_000)
    right, products, counts = matrix.totals(random.normal(size=len(curvature))), [], []
    apply = Matrix.apply
    monkeypatch.setattr(Matrix, "apply", lambda *given: products.append(1) or apply(*given))
    for share in (systems._FACE_SHARE, 0):
        monkeypatch.setattr(systems, "_FACE_SHARE", share)
        products.clear()
        systems.Factors().factorise(matrix, curvature, "matrix-free")(right, 1e-6)
        counts.append(len(products))
    assert counts[0] < counts[1] / 3

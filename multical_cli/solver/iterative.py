"""The route for thin tables, where λ is not small beside the columns' totals: conjugate gradients over the cells.

Eliminating the margins A leaves (Dᵀ W D + Λ) θ = r, where W = H − H A (Aᵀ H A)⁻¹ Aᵀ H. Beside Λ, that has only a few
large eigenvalues, so it needs no other preconditioner and nothing large is factorised. Every iterate has the form
θ = Λ⁻¹ (Dᵀ t + a r), so the iteration holds only t and a, and multiplies by the kernel K = D Λ⁻¹ Dᵀ.

Systems that differ in H and r, as those of replicates do, share each product with K. Each has a column of every array.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.linalg import blas

from multical_cli.arrays import Floats
from multical_cli.solver.cholesky import damped_cholesky, solved
from multical_cli.solver.problem import Matrix

_MOST_ITERATIONS = 1_000
# What an entry of the kernel costs once it is written out, and a sparse entry in a large block, beside one alone.
_DENSE_ENTRY, _ENTRY_IN_A_BLOCK = 0.033, 0.3
_MOST_DENSE_CELLS = 5_000
# With fewer systems, a product that reads only half of the symmetric kernel for each is quicker than one for all.
_FEWEST_AT_ONCE = 16
_HIGHER = slice(1, None)


def iterative_solver(matrix: Matrix, curvatures: Floats) -> Callable[[Floats, Floats], Floats]:
    """Prepare to solve at some `curvatures`, (cells, systems).

    The function takes the right-hand sides, (columns, systems), and the factor by which each residual must shrink.
    """
    margins, first = matrix.basis.margins, len(matrix.margin_penalty)
    factors = [damped_cholesky(margins.gram(own, margins), matrix) for own in curvatures.T]
    penalty, kernel = matrix.penalty[first:, None], _kernel(matrix, len(factors))

    def on_margins(totals: Floats) -> Floats:
        return np.array([solved(factor, own) for factor, own in zip(factors, totals.T, strict=True)]).T

    def beyond_margins(g: Floats) -> Floats:
        """W g."""
        return curvatures * (g - margins.apply(on_margins(margins.totals(curvatures * g))))

    def solve(right: Floats, reductions: Floats) -> Floats:
        reduced = right[first:] - matrix.totals(curvatures * margins.apply(on_margins(right[:first])), _HIGHER)
        alone = reduced / penalty
        found = _iterate(kernel, beyond_margins, matrix.apply(alone, _HIGHER), _dots(reduced, alone), reductions)
        theta = matrix.totals(found[:-1], _HIGHER) / penalty + found[-1] * alone
        rest = right[:first] - margins.totals(curvatures * matrix.apply(theta, _HIGHER))
        return np.concatenate([on_margins(rest), theta])

    return solve


def kernel_entries(matrix: Matrix, systems: int) -> float:
    """What a product with the kernel costs each of some systems, in entries of one sparse product."""
    return min(_dense_entries(matrix), _sparse_entries(matrix, systems))


def _dense_entries(matrix: Matrix) -> float:
    cells = len(matrix.basis.cells)
    return cells**2 * _DENSE_ENTRY if matrix.basis.has_kernel and cells <= _MOST_DENSE_CELLS else np.inf


def _sparse_entries(matrix: Matrix, systems: int) -> float:
    return sum(part.entries_in_use for part in matrix.parts[_HIGHER]) * max(1 / math.sqrt(systems), _ENTRY_IN_A_BLOCK)


def _kernel(matrix: Matrix, systems: int) -> Callable[[Floats], Floats]:
    """The product with K. Single precision does for a step, since the next one starts from the true residual."""
    least = min(matrix.lambdas.values())
    ratios = {order: value / least for order, value in matrix.lambdas.items()}
    dense = matrix.basis.rough_kernel(ratios) if _dense_entries(matrix) < _sparse_entries(matrix, systems) else None

    def multiply(values: Floats) -> Floats:
        rough = values.astype(np.float32)
        if dense is None:
            product = sum(matrix.basis.interactions(k).kernel_product(rough) / ratio for k, ratio in ratios.items())
        elif systems < _FEWEST_AT_ONCE:
            product = np.column_stack([blas.ssymv(1, dense.T, column) for column in rough.T])
        else:
            product = dense @ rough
        return np.divide(product, least, dtype=float)

    return multiply


def _iterate(
    kernel: Callable[[Floats], Floats],
    beyond_margins: Callable[[Floats], Floats],
    border: Floats,
    corner: Floats,
    reductions: Floats,
) -> Floats:
    """Return t, with a as its last row.

    r acts as one more cell, which has no curvature. It gives K a `border`, D Λ⁻¹ r, and a `corner`, rᵀ Λ⁻¹ r.
    """
    found = np.zeros((len(border) + 1, len(corner)))
    residual = found.copy()
    residual[-1] = 1
    # `image` is the bordered kernel times `direction`.
    direction, image = residual.copy(), np.vstack([border, corner])
    size, wanted = corner, reductions**2 * corner
    for _ in range(_MOST_ITERATIONS):
        if not (going := size > wanted).any():
            break
        change = direction.copy()
        change[:-1] += beyond_margins(image[:-1])
        length = np.divide(size, _dots(image, change), out=np.zeros(len(size)), where=going)
        found += length * direction
        residual -= length * change
        on_cells = kernel(residual[:-1])
        on_cells += residual[-1] * border
        on_last = _dots(border, residual[:-1]) + corner * residual[-1]
        before, size = size, going * (_dots(residual[:-1], on_cells) + residual[-1] * on_last)
        kept = np.divide(size, before, out=np.zeros(len(size)), where=going)
        direction *= kept
        direction += residual
        image *= kept
        image[:-1] += on_cells
        image[-1] += on_last
    return found


def _dots(left: Floats, right: Floats) -> Floats:
    return np.einsum("ij,ij->j", left, right)

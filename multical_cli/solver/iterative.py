"""The route for thin tables, where λ is not small beside the columns' totals: conjugate gradients over the cells.

Eliminating the margins A leaves (Dᵀ W D + Λ) θ = r, where W = H − H A (Aᵀ H A)⁻¹ Aᵀ H. Beside Λ, that has only a few
large eigenvalues, so it needs no other preconditioner and nothing large is factorised. Every iterate has the form
θ = Λ⁻¹ (Dᵀ t + a r), so the iteration holds only t and a, and multiplies by the kernel K = D Λ⁻¹ Dᵀ.

Systems that differ in H and r, as those of replicates do, share each product with K. Each has a column of every array.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import blas

from multical_cli.arrays import Floats
from multical_cli.solver.cholesky import damped_cholesky, solved
from multical_cli.solver.problem import Matrix

_MOST_ITERATIONS = 1_000
# The kernel is written out if it has at most so many entries for each of the columns' own, and so many cells.
_DENSE_PER_ENTRY, _MOST_DENSE_CELLS = 30, 5_000
_HIGHER = slice(1, None)


def iterative_solver(matrix: Matrix, curvatures: Floats) -> Callable[[Floats, Floats], Floats]:
    """Prepare to solve at some `curvatures`, (cells, systems).

    The function takes the right-hand sides, (columns, systems), and the factor by which each residual must shrink.
    """
    margins, first = matrix.basis.margins, len(matrix.margin_penalty)
    factors = [damped_cholesky(margins.gram(own, margins), matrix) for own in curvatures.T]
    penalty, kernel = matrix.penalty[first:, None], _kernel(matrix)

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


def kernel_entries(matrix: Matrix) -> float:
    """What a product with the kernel costs, in entries of the sparse columns."""
    cells, entries = len(matrix.basis.cells), _sparse_entries(matrix)
    return (
        min(entries, cells**2 / _DENSE_PER_ENTRY) if matrix.basis.has_kernel and cells <= _MOST_DENSE_CELLS else entries
    )


def _sparse_entries(matrix: Matrix) -> int:
    return sum(part.entries_in_use for part in matrix.parts[_HIGHER])


def _kernel(matrix: Matrix) -> Callable[[Floats], Floats]:
    """The product with K. Single precision does for a step, since the next one starts from the true residual."""
    least = min(matrix.lambdas.values())
    ratios = {order: value / least for order, value in matrix.lambdas.items()}
    dense = matrix.basis.rough_kernel(ratios) if kernel_entries(matrix) < _sparse_entries(matrix) else None

    def multiply(values: Floats) -> Floats:
        rough = values.astype(np.float32)
        if dense is None:
            product = sum(matrix.basis.interactions(k).rough_kernel(rough) / ratio for k, ratio in ratios.items())
        elif rough.shape[1] == 1:
            product = blas.ssymv(1, dense.T, rough[:, 0])[:, None]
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

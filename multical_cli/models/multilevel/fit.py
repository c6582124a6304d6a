"""Fit a multilevel regression: Newton's steps on the coefficients, in turn with updates of each term's variance.

link(μ) = offset + intercept + Σ_terms α_term[level] + Σ_numbers β x,      α, β ~ N(0, σ²_term)
"""

import numpy as np

from multical_cli.arrays import Floats
from multical_cli.frozen import frozen
from multical_cli.groupby import group_cells, sum_by
from multical_cli.models.multilevel.curvature import Columns, Curvature
from multical_cli.models.multilevel.links import Identity, Link
from multical_cli.models.multilevel.posterior import Posterior
from multical_cli.models.multilevel.terms import Predictors, Terms

# In logits. It keeps the intercept finite for a level that nobody chose.
INTERCEPT_DEVIATION = 10.0

_MOST_ROUNDS = 200
_MOST_HALVINGS = 30
# A fit is settled when a step gains this little log posterior, and no σ moves by this share of itself.
_SETTLED_GAIN = 1e-9
_SETTLED_DEVIATION = 2e-3
# In units of η², where the outcome's own variance is 4. It keeps H finite for an outcome that the terms determine.
_LEAST_DISPERSION = 1e-4


@frozen
class _Cells:
    """Respondents who are alike in every predictor, together.

    weights: (cells,). means: (cells, levels). offset: (cells, responses), or zero.
    scatter: the weighted sum of squares within cells.
    """

    columns: Columns
    weights: Floats
    means: Floats
    offset: Floats | float
    scatter: float

    @classmethod
    def of(cls, terms: Terms, rows: Predictors, values: Floats, weights: Floats) -> "_Cells":
        used = weights > 0
        rows, values, weights = rows.take(used), values[used], weights[used]
        ids, example = group_cells(rows.codes + 1, [*rows.numbers, *(() if rows.offset is None else rows.offset.T)])
        totals = sum_by(ids, weights)
        means = np.column_stack([sum_by(ids, weights * column) for column in values.T]) / totals[:, None]
        scatter = float(weights @ np.square(values - means[ids]).sum(axis=1))
        offset = 0.0 if rows.offset is None else rows.offset[example]
        return cls(Columns(terms, rows.take(example)), totals, means, offset, scatter)

    def linear(self, coefficients: Floats) -> Floats:
        return self.columns.apply(coefficients) + self.offset


def fit_multilevel(
    terms: Terms,
    link: Link,
    rows: Predictors,
    values: Floats,
    weights: Floats | None = None,
    like: Posterior | None = None,
) -> Posterior:
    """values: (rows, levels): a number about its mean, a share, or an indicator of each level.

    weights: (rows,), how many respondents each row counts for; see `in_respondents`. Zero leaves a row out.
    like: a fit whose variances are kept, and whose coefficients are the start. Without it they are learnt.
    """
    cells = _Cells.of(terms, rows, values, np.ones(len(rows)) if weights is None else weights)
    if like:
        coefficients, deviations, dispersion = like.coefficients, like.deviations, like.dispersion
    else:
        coefficients = np.zeros((terms.starts[-1], link.contrasts.shape[1]))
        deviations, dispersion = np.array(terms.scales, float), 4.0 if isinstance(link, Identity) else 1.0
    is_learning, pace, last = like is None, np.ones(len(deviations)), np.zeros(len(deviations))
    for _ in range(_MOST_ROUNDS):
        penalty = np.concatenate([[INTERCEPT_DEVIATION], np.repeat(deviations, terms.widths)]) ** -2
        coefficients, curvature, gain = _newton_step(cells, link, coefficients, penalty, dispersion)
        posterior = Posterior(terms, link, coefficients, deviations, penalty, dispersion, curvature)
        if is_learning:
            wanted, dispersion = _variances(cells, posterior)
            move = np.log(wanted / deviations)
            # A σ can swing for ever between two values, so one that turns back takes shorter steps.
            pace, last = np.where(move * last < 0, pace / 2, np.minimum(pace * 1.5, 1)), move
            deviations = deviations * np.exp(pace * move)
            is_learning = np.abs([*move, np.log(dispersion / posterior.dispersion)]).max() > _SETTLED_DEVIATION
        elif gain < _SETTLED_GAIN:
            break
    return posterior


def in_respondents(weights: Floats) -> Floats:
    """Survey weights scaled to sum to Kish's effective size, which is about what they tell a model."""
    return weights * weights.sum() / np.square(weights).sum()


def _newton_step(
    cells: _Cells, link: Link, coefficients: Floats, penalty: Floats, dispersion: float
) -> tuple[Floats, Curvature, float]:
    """Better coefficients, the curvature at the old ones, and the log posterior that a full step promised."""
    weights, observed = cells.weights / dispersion, cells.means @ link.contrasts

    def log_posterior(trial: Floats) -> float:
        linear = cells.linear(trial)
        likelihood = weights @ ((observed * linear).sum(axis=1) - link.cumulant(linear))
        return float(likelihood - penalty @ np.square(trial).sum(axis=1) / 2)

    mean = link.mean(cells.linear(coefficients))
    scores = weights[:, None] * (observed - mean @ link.contrasts)
    slope = cells.columns.totals(scores) - penalty[:, None] * coefficients
    information = weights[:, None, None] * (link.contrasts.T @ link.slopes(mean))
    curvature = Curvature.of(cells.columns, information, penalty)
    step = curvature.solve(slope)
    gain = float((step * slope).sum()) / 2
    # A step within the posterior's own width is safe, and rounding could hide its gain.
    if gain > 1e-3:
        before = log_posterior(coefficients)
        for _ in range(_MOST_HALVINGS):
            if log_posterior(coefficients + step) >= before:
                break
            step /= 2
    return coefficients + step, curvature, gain


def _variances(cells: _Cells, posterior: Posterior) -> tuple[Floats, float]:
    """Each term's σ, and the dispersion.

    With q = ‖α‖² and the term's effective degrees of freedom e = columns − trace(its block of H⁻¹) / σ², the mode of
    log σ under a half-normal prior of scale a solves σ⁴ / a² + (e − 1) σ² = q. It is never zero.
    """
    terms, link = posterior.terms, posterior.link
    learnt = (1 - posterior.curvature.variances() * posterior.penalty[:, None]).sum(axis=1)
    excess, squares = terms.sums(learnt) - 1, terms.sums(np.square(posterior.coefficients).sum(axis=1))
    prior = np.square(terms.scales)
    variances = prior * (np.sqrt(excess**2 + 4 * squares / prior) - excess) / 2
    deviations = np.sqrt(np.maximum(variances, 1e-8 * prior))
    if not isinstance(link, Identity):
        return deviations, 1.0
    misses = cells.means[:, 0] - link.mean(cells.linear(posterior.coefficients))[:, 0]
    noise = (cells.scatter + cells.weights @ misses**2) / max(cells.weights.sum() - learnt.sum(), 1.0)
    return deviations, max(float(noise) / link.unit**2, _LEAST_DISPERSION)

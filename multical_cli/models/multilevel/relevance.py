"""The chance that each of a block's numbers has any effect, by averaging over which of them are in the model."""

import numpy as np
from scipy.special import softmax

from multical_cli.arrays import Floats
from multical_cli.models.multilevel.posterior import Posterior

# Every subset is tried, so past this many numbers only those with the clearest effects compete.
_MOST_COMPARED = 12


def chances(fit: Posterior, term: int) -> Floats:
    """(numbers,). Beforehand, each is as likely to have no effect as one that is N(0, the term's scale²).

    Taking the fit's own prior out of its posterior N(m, V) leaves what the answers say of the slopes: a precision
    Q = V⁻¹ − Λ, and h = V⁻¹ m. With R the diagonal of a subset's scales and A = I + R Q R, its log evidence is
    (hᵀ R A⁻¹ R h − log |A|) / 2 for each response. The responses share their mean V, which no order of levels moves.
    """
    span, responses = fit.terms.span(term), fit.coefficients.shape[1]
    slopes, covariance = fit.coefficients[span], _covariance(fit, span)
    clearest = np.argsort(-np.square(slopes).sum(axis=1) / covariance.diagonal())[:_MOST_COMPARED]
    precision, count = np.linalg.inv(covariance[np.ix_(clearest, clearest)]), len(clearest)
    information, pull = precision - np.diag(fit.penalty[span][clearest]), precision @ slopes[clearest]
    is_in = (np.arange(2**count)[:, None] >> np.arange(count)) & 1
    scales = is_in * fit.terms.scales[term]
    systems, pulls = np.eye(count) + scales[:, :, None] * information * scales[:, None, :], scales[:, :, None] * pull
    evidence = (pulls * np.linalg.solve(systems, pulls)).sum(axis=(1, 2)) - responses * np.linalg.slogdet(systems)[1]
    found = softmax(evidence / 2) @ is_in
    result = np.full(len(slopes), found.min())
    result[clearest] = found
    return result


def _covariance(fit: Posterior, span: slice) -> Floats:
    """The span's block of H⁻¹, averaged over the responses."""
    responses, width = fit.coefficients.shape[1], span.stop - span.start
    covariance = np.zeros((width, width))
    for column, response in np.ndindex(width, responses):
        unit = np.zeros_like(fit.coefficients)
        unit[span.start + column, response] = 1
        covariance[column] += fit.curvature.solve(unit)[span, response]
    return covariance / responses

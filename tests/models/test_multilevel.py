"""The multilevel regression on arrays, against a plain penalised regression with explicit columns."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import expit, logsumexp, softmax
from scipy.stats import multivariate_normal
from threadpoolctl import threadpool_limits

from multical_cli.models.multilevel.fit import INTERCEPT_DEVIATION, fit_multilevel, in_respondents
from multical_cli.models.multilevel.links import Identity, Logit, Multinomial
from multical_cli.models.multilevel.relevance import chances
from multical_cli.models.multilevel.terms import Predictors, Terms

# The last of the second term's levels has no respondents.
SIZES = (3, 9, 2)
TERMS = Terms.of(SIZES, numbers=1)


@pytest.fixture(autouse=True)
def one_thread():
    with threadpool_limits(1):
        yield


def poll(n=400, seed=0):
    random = np.random.default_rng(seed)
    codes = np.array([random.integers(3, size=n), random.integers(-1, 8, size=n), random.integers(2, size=n)])
    rows = Predictors.of(codes, random.normal(size=(1, n)).round(1))
    signal = 0.6 * codes[0] + np.sin(codes[1]) + 0.5 * rows.numbers[0] - 0.5
    return random, rows, signal, random.uniform(0.3, 2, n)


def explicit(rows):
    indicators = [codes[:, None] == np.arange(size) for codes, size in zip(rows.codes, SIZES, strict=True)]
    return np.hstack([np.ones((len(rows), 1)), *indicators, rows.numbers.T])


def precisions(deviations):
    return np.repeat([INTERCEPT_DEVIATION, *deviations], [1, *SIZES, 1]) ** -2.0


def plain_logistic(x, y, weights, penalty, offset=0.0):
    """The mode, the Hessian there, and the negative log posterior."""

    def loss(beta):
        eta = x @ beta + offset
        value = weights @ (np.logaddexp(0, eta) - y * eta) + penalty @ beta**2 / 2
        return value, x.T @ (weights * (expit(eta) - y)) + penalty * beta

    found = minimize(loss, np.zeros(x.shape[1]), jac=True, method="BFGS", options={"gtol": 1e-9})
    p = expit(x @ found.x + offset)
    return found.x, (x.T * weights * p * (1 - p)) @ x + np.diag(penalty), found.fun


def test_logit_equals_a_penalised_logistic_regression():
    random, rows, signal, weights = poll()
    y, offset = random.random(len(rows)) < expit(signal), random.normal(size=len(rows))
    fit = fit_multilevel(TERMS, Logit(), replace(rows, offset=offset[:, None]), y[:, None] * 1.0, weights)
    beta, hessian, _ = plain_logistic(explicit(rows), y, weights, precisions(fit.deviations), offset)
    assert fit.coefficients[:, 0] == pytest.approx(beta, abs=1e-6)
    assert fit.curvature.variances()[:, 0] == pytest.approx(np.linalg.inv(hessian).diagonal(), rel=1e-4)


def test_identity_equals_ridge_regression_and_learns_the_noise():
    random, rows, signal, _ = poll(2000)
    y = 50 * (signal + random.normal(size=len(rows)))
    link, x = Identity.like_logit(y), explicit(rows)
    fit = fit_multilevel(TERMS, link, rows, y[:, None])
    beta = np.linalg.solve(x.T @ x + fit.dispersion * np.diag(precisions(fit.deviations)), x.T @ y)
    assert fit.predict(rows)[:, 0] == pytest.approx(x @ beta, abs=1e-7)
    assert fit.dispersion**0.5 * link.unit == pytest.approx(50, rel=0.05)


def test_multinomial_equals_a_penalised_softmax_with_a_logit_for_every_level():
    random, rows, signal, weights = poll()
    y = np.eye(4)[(np.outer(signal, [1, -1, 0.3, 0]) + random.gumbel(size=(len(rows), 4))).argmax(axis=1)]
    fit = fit_multilevel(TERMS, Multinomial(4), rows, y, weights)
    x, penalty = explicit(rows), 2 * precisions(fit.deviations)[:, None]

    def loss(flat):
        beta = flat.reshape(-1, 4)
        eta = x @ beta
        value = weights @ (logsumexp(eta, axis=1) - (y * eta).sum(axis=1)) + (penalty * beta**2).sum() / 2
        return value, (x.T @ (weights[:, None] * (softmax(eta, axis=1) - y)) + penalty * beta).ravel()

    beta = minimize(loss, np.zeros(x.shape[1] * 4), jac=True, method="BFGS", options={"gtol": 1e-9}).x
    assert fit.predict(rows) == pytest.approx(softmax(x @ beta.reshape(-1, 4), axis=1), abs=1e-6)
    reordered = fit_multilevel(TERMS, Multinomial(4), rows, y[:, [2, 0, 3, 1]], weights)
    assert reordered.predict(rows) == pytest.approx(fit.predict(rows)[:, [2, 0, 3, 1]], abs=1e-9)


def test_two_levels_are_a_logit():
    random, rows, signal, _ = poll()
    y = (random.random(len(rows)) < expit(signal))[:, None] * 1.0
    pair = fit_multilevel(TERMS, Multinomial(2), rows, np.hstack([y, 1 - y]))
    assert pair.predict(rows)[:, :1] == pytest.approx(fit_multilevel(TERMS, Logit(), rows, y).predict(rows))


def test_variances_maximise_the_marginal_posterior():
    """For a number it has a closed form: y is normal, with covariance φ I + X Λ⁻¹ Xᵀ."""
    random, rows, signal, _ = poll(150)
    y, x = signal + random.normal(size=len(rows)), explicit(rows)
    fit = fit_multilevel(TERMS, Identity(), rows, y[:, None])

    def loss(logs):
        deviations = np.exp(logs[:-1])
        covariance = np.exp(logs[-1]) * np.eye(len(y)) + x / precisions(deviations) @ x.T
        prior = np.square(deviations / TERMS.scales).sum() / 2 - logs[:-1].sum()
        return (np.linalg.slogdet(covariance)[1] + y @ np.linalg.solve(covariance, y)) / 2 + prior

    best = np.exp(minimize(loss, np.zeros(5)).x)
    assert [*fit.deviations, fit.dispersion] == pytest.approx(best, rel=0.01)


def test_draws_have_the_posterior_covariance_and_an_unseen_level_keeps_its_prior():
    random, rows, signal, _ = poll()
    y, x = random.random(len(rows)) < expit(signal), explicit(rows)
    fit = fit_multilevel(TERMS, Logit(), rows, y[:, None] * 1.0)
    others = Predictors.of(np.array([[0, 0, 2], [8, -1, 3], [1, 1, 0]]), np.zeros((1, 3)))
    shares = np.array(list(fit.draws(others, 3000, seed=1)))[:, :, 0]
    logits = np.log(shares / (1 - shares))
    covariance = np.linalg.inv(plain_logistic(x, y, np.ones(len(y)), precisions(fit.deviations))[1])
    assert np.cov(logits.T) == pytest.approx(explicit(others) @ covariance @ explicit(others).T, rel=0.1, abs=0.01)
    assert (logits[:, 0] - logits[:, 1]).std() == pytest.approx(fit.deviations[1], rel=0.05)
    assert next(fit.draws(others.take(np.array([2])), 1, seed=1))[0, 0] == shares[0, 2]


def test_a_weight_of_two_is_two_respondents_and_zero_is_none():
    random, rows, signal, _ = poll()
    y, counts = (random.random(len(rows)) < expit(signal))[:, None] * 1.0, random.integers(3, size=len(rows))
    repeated = np.repeat(np.arange(len(rows)), counts)
    weighted = fit_multilevel(TERMS, Logit(), rows, y, counts * 1.0)
    assert weighted.coefficients == pytest.approx(
        fit_multilevel(TERMS, Logit(), rows.take(repeated), y[repeated]).coefficients
    )
    assert in_respondents(np.array([10.0, 30.0])).sum() == pytest.approx(40**2 / 1000)


@pytest.mark.parametrize("link", [Logit(), Identity(0.25)])
def test_an_outcome_that_a_term_determines_stays_finite(link):
    _, rows, _, _ = poll()
    y = rows.codes[2][:, None] * 1.0
    assert fit_multilevel(TERMS, link, rows, y).predict(rows) == pytest.approx(y, abs=0.03)


def test_attributes_of_levels_are_numbers_of_their_rows():
    random, rows, signal, _ = poll()
    rows, y = replace(rows, codes=rows.codes[[1, 0]]), (random.random(len(rows)) < expit(signal))[:, None] * 1.0
    attributes = random.normal(size=(9, 2))
    terms = Terms((9, 3), (0.3,) * 4, (1, 2), attributes)
    spelt_out = replace(rows, numbers=np.vstack([rows.numbers, attributes[rows.codes[0]].T * (rows.codes[0] >= 0)]))
    fit = fit_multilevel(terms, Logit(), rows, y)
    plain = fit_multilevel(replace(terms, attributes=None), Logit(), spelt_out, y)
    assert fit.predict(rows) == pytest.approx(plain.predict(spelt_out))
    assert terms.totals(rows, y) == pytest.approx(terms.apply(rows, np.eye(16)).T @ y)


def test_the_chances_of_numbers_equal_those_from_each_subsets_own_evidence():
    random, rows, signal, _ = poll(150)
    rows = replace(rows, numbers=np.vstack([rows.numbers, random.normal(size=(2, len(rows)))]))
    y, terms = signal + 0.15 * rows.numbers[1] + random.normal(size=len(rows)), Terms(SIZES, (0.3,) * 4, (3,))
    fit = fit_multilevel(terms, Identity(), rows, y[:, None])
    x, subsets = explicit(rows), np.array(list(product((0, 1), repeat=3)))
    variances = [np.append(1 / fit.penalty[:-3], 0.3**2 * subset) for subset in subsets]
    evidence = [multivariate_normal.logpdf(y, cov=fit.dispersion * np.eye(150) + x * v @ x.T) for v in variances]
    assert chances(fit, 3) == pytest.approx(softmax(evidence) @ subsets)

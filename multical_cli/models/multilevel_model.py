"""The multilevel model of one outcome: alone, or as what the other models start from when there are areas."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from multical_cli.arrays import Floats, Mask
from multical_cli.frozen import frozen
from multical_cli.groupby import sum_by
from multical_cli.models.clusters import MOST_WORK, work_of
from multical_cli.models.frame import Frame
from multical_cli.models.multilevel.fit import fit_multilevel
from multical_cli.models.multilevel.links import Identity, Link, Logit, Multinomial
from multical_cli.models.multilevel.posterior import Posterior
from multical_cli.models.multilevel.relevance import chances
from multical_cli.models.multilevel.shifts import Shifter
from multical_cli.models.multilevel.terms import Predictors, by_level
from multical_cli.questions.outcomes import Outcome
from multical_cli.survey.targets import People

# A multinomial's cost grows with the square of its levels. Past this many, each has a logit of its own.
_MOST_RIVALS = 12
# So does each if the multinomial's dense system, outside its widest term, would have more unknowns than this.
_MOST_UNKNOWNS = 2_000
# The offsets of a baseline depend on the main effects, which depend a little on them.
_BASELINE_ROUNDS = 2
# An earlier share of 0 or 1 is held this far off, since no logit reaches it.
_BASELINE_EDGE = 1e-3
# Averaged over normal effects of variance σ², a logistic curve is flatter by about √(1 + this × σ²).
_FLATTENING = (16 * 3**0.5 / (15 * np.pi)) ** 2
# Newton's steps on the intercept, from a start that is nearly right.
_CENTRING_STEPS = 4


@frozen
class _Part:
    """One regression, of some of the outcome's levels. offsets: (areas, responses), from a baseline.

    It predicts for people in no known cluster: by a curve that is flatter by `flatness`, and then moved by `shift`.
    """

    levels: slice
    posterior: Posterior
    centre: float = 0.0
    offsets: Floats | None = None
    flatness: float = 1.0
    shift: Floats | float = 0.0

    def predict(self, frame: Frame, rows: Predictors) -> Floats:
        return self.posterior.link.mean(self._linear(frame, rows)) + self.centre

    def _linear(self, frame: Frame, rows: Predictors) -> Floats:
        return self.posterior.linear(self.placed(frame.without_clusters(rows))) * self.flatness + self.shift

    def over_clusters(self, frame: Frame, values: Floats, weights: Floats) -> "_Part":
        """Return the regression averaged over the clusters' effects, and centred on the answers' weighted mean.

        Effects that average zero over clusters need not do so over people, since large clusters may differ.
        """
        if frame.clusters is None:
            return self
        link, deviation = self.posterior.link, float(self.posterior.deviations[frame.clusters])
        flatness = 1.0 if isinstance(link, Identity) else (1 + _FLATTENING * deviation**2) ** -0.5
        part, shares = replace(self, flatness=flatness, shift=0.0), weights / weights.sum()
        linear, shift = part._linear(frame, frame.respondents), np.zeros(link.contrasts.shape[1])
        for _ in range(_CENTRING_STEPS):
            means = link.mean(linear + shift)
            miss = shares @ (values[:, self.levels] - self.centre - means) @ link.contrasts
            step = np.linalg.solve(_intercept_slopes(link, means, shares), miss)
            shift = shift + (step if isinstance(link, Identity) else np.clip(step, -1, 1))
        return replace(part, shift=shift)

    def placed(self, rows: Predictors) -> Predictors:
        return rows if self.offsets is None else replace(rows, offset=by_level(self.offsets, rows.codes[0]))

    def refitted(self, frame: Frame, values: Floats, weights: Floats, learn: bool = False) -> "_Part":
        """The same regression on other weights or offsets, with the same variances unless told to `learn` them."""
        old, rows, own = self.posterior, self.placed(frame.respondents), values[:, self.levels] - self.centre
        if learn:
            fit = _learnt(frame, old.link, rows, own, weights)
        else:
            fit = fit_multilevel(old.terms, old.link, rows, own, weights, like=old)
        return replace(self, posterior=fit).over_clusters(frame, values, weights)


@frozen
class Multilevel:
    """weights: (respondents,), as the model counted them.

    respondents: (respondents, levels), its predictions. population: (population rows, levels).
    """

    frame: Frame
    parts: tuple[_Part, ...]
    weights: Floats
    respondents: Floats
    population: Floats

    @classmethod
    def of(cls, frame: Frame, outcome: Outcome, base: Floats, rates: Floats, is_linear: bool = False) -> "Multilevel":
        """`rates` are the population rows' chances of answering. A model that `is_linear` has no link."""
        weights = frame.weights(base, outcome.answered)
        fit_parts = _linear_parts if is_linear or not outcome.is_share else _share_parts
        parts = [part.over_clusters(frame, outcome.values, weights) for part in fit_parts(frame, outcome, weights)]
        if frame.baseline is not None:
            parts = [_on_baseline(part, frame, outcome.values, weights, frame.people * rates) for part in parts]
        respondents, population = (_predict(parts, frame, rows) for rows in (frame.respondents, frame.population))
        return cls(frame, tuple(parts), weights, respondents, population)

    @property
    def unknowns(self) -> int:
        """How many coefficients it has in all."""
        return sum(part.posterior.coefficients.size for part in self.parts)

    @property
    def tuning(self) -> dict[str, float]:
        """Each term's σ, as the root mean square over the levels: in logits, or in a number's own units."""
        fits = [part.posterior for part in self.parts]
        each = [fit.deviations * (fit.link.unit if isinstance(fit.link, Identity) else 1) for fit in fits]
        deviations = np.sqrt(np.mean(np.square(each), axis=0))
        return {f"sd({name})": float(f"{value:.3g}") for name, value in zip(self.frame.names, deviations, strict=True)}

    def trained_on(self, train: Mask, values: Floats) -> Floats:
        """Every respondent's prediction from the answers of some, with the variances kept."""
        parts = [part.refitted(self.frame, values, self.weights * train) for part in self.parts]
        return _predict(parts, self.frame, self.frame.respondents)

    def influence(self, level: int, people: People, weights: Floats) -> tuple[slice, Floats, Floats]:
        """What moves Σ people × μ − Σ weights × μ, for one level's predictions μ.

        With g its slope in the coefficients and v = H⁻¹ g, a respondent's answers move it by w (xᵀv) Cᵀ, and the
        part of the true effects that the answers do not reveal has variance vᵀ Λ v. Given back are the levels whose
        answers count, the first as (respondents, those levels), and Λ^½ v over all of the model's coefficients.

        The clusters' effects are in the answers' residuals, so the design's variance covers them and Λ^½ v does not.
        """
        index, part = next((i, part) for i, part in enumerate(self.parts) if level < part.levels.stop)
        fit, frame = part.posterior, self.frame
        own = slice(level - part.levels.start, level - part.levels.start + 1)

        def slope(rows: Predictors, means: Floats, shares: Floats) -> Floats:
            return fit.terms.totals(rows, shares[:, None] * fit.link.slopes(means[:, part.levels], own)[:, 0])

        # The whole population keeps its grouping from one call to the next.
        theirs = frame.population if len(people.rows) == len(frame.population) else frame.population.take(people.rows)
        gap = slope(theirs, self.population[people.rows], people.counts)
        gap -= slope(frame.respondents, self.respondents, weights)
        centring = None
        of_clusters = slice(0) if frame.clusters is None else fit.terms.span(frame.clusters)
        if frame.clusters is not None:
            # The intercept follows the answers' mean, and takes back what the other coefficients add to that.
            shares = self.weights / self.weights.sum()
            slopes = _intercept_slopes(fit.link, self.respondents[:, part.levels], shares)
            mix = fit.link.contrasts @ np.linalg.solve(slopes, gap[0])
            mixed = np.einsum("rld,l->rd", fit.link.slopes(self.respondents[:, part.levels]), mix)
            gap = (gap - fit.terms.totals(frame.respondents, shares[:, None] * mixed)) * part.flatness
            gap[of_clusters], centring = 0, np.outer(shares, mix)
        solved = fit.curvature.solve(gap)
        by_answer = fit.terms.apply(frame.respondents, solved @ fit.link.contrasts.T / fit.dispersion)
        by_answer *= self.weights[:, None]
        if centring is not None:
            by_answer += centring
        solved[of_clusters] = 0
        if isinstance(fit.link, Identity):
            # The answers move the centre too, by which the intercept is free.
            by_answer += (people.size - weights.sum() - by_answer.sum()) * self.weights[:, None] / self.weights.sum()
        unrevealed = np.zeros((len(self.parts), solved.size))
        unrevealed[index] = (np.sqrt(fit.penalty)[:, None] * solved).ravel()
        return part.levels, by_answer, unrevealed.ravel()


def _predict(parts: Sequence[_Part], frame: Frame, rows: Predictors) -> Floats:
    return np.hstack([part.predict(frame, rows) for part in parts])


def _intercept_slopes(link: Link, means: Floats, shares: Floats) -> Floats:
    """How the contrasts of the mean prediction move with the intercept: (responses, responses)."""
    return link.contrasts.T @ np.tensordot(shares, link.slopes(means), 1)


def _learnt(frame: Frame, link: Link, rows: Predictors, values: Floats, weights: Floats) -> Posterior:
    """With predictors of areas, a first fit says which of them are likely to matter."""
    fit = fit_multilevel(frame.terms, link, rows, values, weights)
    if frame.predictors is None:
        return fit
    return fit_multilevel(frame.favouring(chances(fit, frame.predictors)), link, rows, values, weights)


def _share_parts(frame: Frame, outcome: Outcome, weights: Floats) -> Iterator[_Part]:
    count = len(outcome.levels)
    links: list[tuple[slice, Link]] = [(slice(level, level + 1), Logit()) for level in range(count)]
    unknowns = (frame.terms.starts[-1] - max(frame.terms.sizes, default=0)) * (count - 1)
    work = 0 if frame.clusters is None else work_of(frame.terms.widths.tolist()) * (count - 1) ** 3
    if (
        outcome.has_rivals
        and count <= _MOST_RIVALS
        and (count == 2 or (unknowns <= _MOST_UNKNOWNS and work <= MOST_WORK))
    ):
        links = [(slice(0, count), Multinomial(count))]
    for levels, link in links:
        yield _Part(levels, _learnt(frame, link, frame.respondents, outcome.values[:, levels], weights))


def _linear_parts(frame: Frame, outcome: Outcome, weights: Floats) -> Iterator[_Part]:
    """All levels take the variances of the one that varies most, so that one set of implied weights serves them."""
    answers = outcome.values[outcome.answered]
    first, centres = int(answers.var(axis=0).round(12).argmax()), np.average(outcome.values, 0, weights)
    link, centred = Identity.like_logit(answers[:, first]), outcome.values - centres
    fit = _learnt(frame, link, frame.respondents, centred[:, [first]], weights)
    for level, centre in enumerate(centres):
        own = fit_multilevel(fit.terms, link, frame.respondents, centred[:, [level]], weights, like=fit)
        yield _Part(slice(level, level + 1), own, float(centre))


def _on_baseline(part: _Part, frame: Frame, values: Floats, weights: Floats, people: Floats) -> _Part:
    """Give each area the offset at which its people, by the main effects alone, would give its earlier result.

    The intercept is then the national swing, and the areas' terms stand for change.
    """
    assert frame.baseline is not None
    earlier, link = frame.baseline[:, part.levels], part.posterior.link
    if np.isnan(earlier).all():
        return part
    area, plain = frame.population.codes[0], frame.without_areas()
    people, area = people * (area >= 0), np.maximum(area, 0)
    shifter = Shifter("numbers" if isinstance(link, Identity) else "shares" if isinstance(link, Logit) else "rivals")
    if shifter.kind != "numbers":
        earlier = np.clip(earlier, _BASELINE_EDGE, 1 - _BASELINE_EDGE)
    if shifter.kind == "rivals":
        sums = np.nansum(earlier, axis=1, keepdims=True)
        is_full = np.isfinite(earlier).all(axis=1, keepdims=True)
        earlier = earlier / np.where(is_full, sums, np.maximum(sums + _BASELINE_EDGE, 1))
    # From a shift of each level to the linear predictor's own units.
    to_linear = link.contrasts if shifter.kind != "rivals" else np.linalg.pinv(link.contrasts).T
    earlier = np.where(sum_by(area, people, len(earlier))[:, None] > 0, earlier, np.nan)
    is_given = np.isfinite(earlier)
    for _ in range(_BASELINE_ROUNDS):
        shifts = shifter.solve(part.predict(frame, plain), people, area, earlier)
        usual = (shifts * is_given).sum(axis=0) / np.maximum(is_given.sum(axis=0), 1)
        offsets = np.where(is_given, shifts - usual, 0) @ to_linear / part.flatness
        part = replace(part, offsets=offsets).refitted(frame, values, weights, learn=True)
    return part

"""Lay the figures out as tables, with their letters."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from multical_cli.arrays import Ints, Mask
from multical_cli.frozen import frozen
from multical_cli.questions.question import Question
from multical_cli.statistics.estimates import (
    LOST_REPLICATES,
    NO_DIVISOR,
    NO_FREEDOM,
    NO_WEIGHT,
    OPEN_ENDED,
    TIED,
    Figures,
)
from multical_cli.statistics.measures import Measure
from multical_cli.statistics.reliability import SUPPRESS, VERDICTS
from multical_cli.statistics.significance import guarded_p, holm, plain_p
from multical_cli.tabulation.banners import Banners
from multical_cli.tabulation.changes import Changes
from multical_cli.tabulation.figures import Wave, WaveFigures, figures_of

Texts = NDArray[np.object_]

_SMALL = "small base"
_OF_TOTALS = "total", "total_se", "total_ci_low", "total_ci_high"


@frozen
class Significance:
    """When a difference is marked. `small_base` is the least effective base that is tested."""

    confidence: float
    correction: str
    small_base: int
    is_unweighted: bool = False

    @property
    def small(self) -> str:
        """Return the words for a base that is too small to test."""
        return f"{'a' if self.is_unweighted else 'an effective'} base under {self.small_base:,}"

    @property
    def rate(self) -> float:
        return 1 - self.confidence

    @property
    def of_letters(self) -> str:
        many = (
            f"Holm's correction keeps to {100 * self.rate:.4g}% the chance of any false letter in a row of a banner."
            if self.correction == "holm"
            else f"Each pair is tested alone, so up to {100 * self.rate:.4g}% of the pairs that do not differ get a "
            "letter by chance."
        )
        return (
            f"A letter names a column of the same banner that this one is above, {self._level}. {many}{self._untested}"
        )

    @property
    def of_changes(self) -> str:
        return f"Each change is tested alone, {self._level}.{self._untested}"

    @property
    def _level(self) -> str:
        return f"by a two-sided test at the {100 * self.confidence:.12g}% level"

    @property
    def _untested(self) -> str:
        return f" {self.small.capitalize()} is not tested." if self.small_base else ""


@frozen
class Book:
    """The rows and columns that every wave has.

    If it `has_totals`, each mean and share has its total beside it. If it `is_judged`, each share has a verdict.
    """

    questions: Sequence[Question]
    columns: Banners
    rule: Significance
    has_totals: bool = False
    is_judged: bool = False

    @cached_property
    def measures(self) -> list[Measure]:
        return [measure for question in self.questions for measure in question.measures]

    def figures(self, wave: Wave) -> WaveFigures:
        return figures_of(wave, self.measures, self.columns, self.rule.small_base, self.has_totals)

    def tables(self, figures: WaveFigures) -> dict[str, pd.DataFrame]:
        """One wave's cells and, if there are banners, its tests of each two groups."""
        cells, (rows, columns) = figures.cells, np.indices(figures.cells.value.shape).reshape(2, -1)
        comparisons, higher_than = self._comparisons(figures)
        is_small = cells.is_small(self.rule.small_base)
        figures_by_name = {
            "estimate": cells.value, "se": cells.error, "ci_low": cells.low, "ci_high": cells.high,
            "n": cells.n, "n_eff": cells.n_eff, "higher_than": higher_than, "note": self._notes(cells, is_small),
        }  # fmt: skip
        table = {
            **self._labels(rows, columns),
            **{name: values.ravel() for name, values in figures_by_name.items()},
            "kind": self._kinds[rows],
            "letter": _texts(self.columns.letters)[columns],
            "is_small": is_small.ravel(),
            "grid": _texts([question.grid for question in self.questions for _ in question.measures])[rows],
            "deff": cells.design_effect.ravel(),
            **dict(zip(_OF_TOTALS, figures.totals.reshape(len(figures.totals), len(rows)), strict=False)),
            "statistic": _texts([each.statistic.name for each in self.measures])[rows],
            "df": cells.freedom.ravel(),
            **self._reliability(cells.verdicts.ravel()),
        }
        return {"tables": pd.DataFrame(table), **({"comparisons": comparisons} if self.columns.banners else {})}

    def changes(self, changes: Changes, waves: Sequence[str]) -> pd.DataFrame:
        before, after, least = changes.before, changes.after, self.rule.small_base
        low, high = changes.limits([each.is_share for each in self.measures], self.rule.confidence)
        is_small = before.is_small(least) | after.is_small(least)
        is_marked = (guarded_p(after, before, changes.variance, changes.freedom) < self.rule.rate) & ~is_small
        verdicts = np.maximum(before.verdicts, after.verdicts)
        table = {
            **self._labels(changes.row, changes.column),
            "from": _texts(waves)[changes.start],
            "to": _texts(waves)[changes.end],
            "change": after.value - before.value,
            "se": np.sqrt(changes.variance),
            "ci_low": low,
            "ci_high": high,
            "p_value": plain_p(after, before, changes.variance, changes.freedom),
            "is_significant": is_marked & (verdicts != SUPPRESS),
            "kind": self._kinds[changes.row],
            "note": _joined(
                _where(is_small, _SMALL),
                _where(np.minimum(before.freedom, after.freedom) == 0, NO_FREEDOM),
                _where(before.is_open_ended | after.is_open_ended, OPEN_ENDED),
                _where(before.tie_variance + after.tie_variance > 0, TIED),
            ),
            **self._reliability(verdicts),
            "is_contrast": changes.is_contrast,
        }
        return pd.DataFrame(table)

    def _reliability(self, verdicts: Ints) -> dict[str, Texts]:
        return {"reliability": _texts(VERDICTS)[verdicts]} if self.is_judged else {}

    def _comparisons(self, figures: WaveFigures) -> tuple[pd.DataFrame, Texts]:
        """The pairs that are tested, and each cell's letters, (rows, columns)."""
        pairs, variance, freedom = self.columns.pairs, figures.gap_variance, figures.gap_freedom
        row, pair = np.nonzero(freedom)
        first, second = pairs[:, pair]
        ours, theirs = figures.cells.take(row, first), figures.cells.take(row, second)
        adjusted = np.full(variance.shape, np.nan)
        cautious, shortfall = figures.gap_cautious_freedom[row, pair], figures.gap_shortfall[row, pair]
        adjusted[row, pair] = guarded_p(ours, theirs, variance[row, pair], cautious, shortfall)
        for span in self.columns.spans if self.rule.correction == "holm" else ():
            family = np.isin(pairs[0], span)
            adjusted[:, family] = holm(adjusted[:, family])
        gap, is_marked = ours.value - theirs.value, adjusted[row, pair] < self.rule.rate
        labels = self._labels(row, first)
        del labels["wording"]
        table = {
            **labels,
            "other": _texts(self.columns.groups)[second],
            "difference": gap,
            "se": np.sqrt(variance[row, pair]),
            "df": freedom[row, pair],
            "p_value": plain_p(ours, theirs, variance[row, pair], freedom[row, pair]),
            "p_adjusted": adjusted[row, pair],
            "is_significant": is_marked,
        }
        marks = np.array([row, np.where(gap > 0, first, second), np.where(gap > 0, second, first)])[:, is_marked]
        letters = np.full(figures.cells.value.shape, "", object)
        for line, higher, lower in sorted(marks.T.tolist()):
            letters[line, higher] = f"{letters[line, higher]} {self.columns.letters[lower]}".lstrip()
        return pd.DataFrame(table), letters

    def _labels(self, rows: Ints, columns: Ints) -> dict[str, Any]:
        owners = [question for question in self.questions for _ in question.measures]
        return {
            "question": _texts([question.name for question in owners])[rows],
            "wording": _texts([question.wording for question in owners])[rows],
            "answer": _texts([each.label for each in self.measures])[rows],
            "banner": _texts(self.columns.names)[columns],
            "group": _texts(self.columns.groups)[columns],
        }

    @cached_property
    def _kinds(self) -> Texts:
        return _texts([each.kind for each in self.measures])

    def _notes(self, cells: Figures, is_small: Mask) -> Texts:
        has_value = np.isfinite(cells.value)
        lost = np.full(has_value.shape, "", object)
        is_lost = cells.lost_replicates > 0
        lost[is_lost] = [LOST_REPLICATES.format(count) for count in cells.lost_replicates[is_lost]]
        return _joined(
            _where(cells.n == 0, "nobody answered"),
            _where((cells.n > 0) & (cells.n_eff == 0) & ~has_value, NO_WEIGHT),
            _where((cells.n_eff > 0) & ~has_value, NO_DIVISOR),
            _where(is_small & has_value, _SMALL),
            _where(has_value & (cells.freedom == 0), NO_FREEDOM),
            _where(cells.is_open_ended, OPEN_ENDED),
            _where(cells.tie_variance > 0, TIED),
            lost,
            np.where(has_value, _texts([each.note for each in self.measures])[:, None], ""),
        )


def _texts(words: Sequence[str]) -> Texts:
    return np.array(words, object)


def _where(holds: Mask, text: str) -> Texts:
    return _texts(["", text])[holds.astype(int)]


def _joined(*notes: Texts) -> Texts:
    joined = notes[0]
    for note in notes[1:]:
        joined = joined + _where((joined != "") & (note != ""), "; ") + note
    return joined

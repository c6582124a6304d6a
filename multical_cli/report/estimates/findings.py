"""One estimate as a reader meets it: its label, its unit and its figures, whichever command made it."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import repeat
from typing import Any, NamedTuple, TypeVar

import pandas as pd

from multical_cli.document.cells import Cell, Span, number
from multical_cli.document.charts import Unit
from multical_cli.survey.survey import DEMOGRAPHICS_ALONE

_Key = TypeVar("_Key")
_Item = TypeVar("_Item")
_PREFIXES = {"lead": "Lead, in points: ", "net": "Net: "}
_WITHHELD: dict[str, Any] = {
    **dict.fromkeys(("estimate", "se", "ci_low", "ci_high", "bias_correction", "total", "swing"), math.nan),
    "note": "suppressed as unreliable",
}


@dataclass(frozen=True, eq=False)
class Stub:
    """What a row of a table stands for: an answer, option, net, lead or mean, as its `kind` says.

    level: its name in the result's tables. answer: the words for it; empty if the question has only this row.
    spec: the format of a mean. title: the question in a client's words.
    item: the words for the question as an item of its grid, if the row stands among the other items'.
    """

    question: str
    level: str
    answer: str
    kind: str
    spec: str = ""
    title: str = ""
    item: str = ""

    @property
    def label(self) -> str:
        answer = self.answer or ("Mean" if self.kind == "mean" else "Share")
        return self.item or _PREFIXES.get(self.kind, "") + answer

    @property
    def row_kind(self) -> str:
        """How its row is styled. Among its like, a net or a mean does not stand out."""
        return "answer" if self.item else self.kind

    @property
    def full_title(self) -> str:
        return (" " if self.title.endswith(("?", ":")) else ": ").join(filter(None, [self.title, self.answer]))

    @property
    def full_name(self) -> str:
        return ": ".join(filter(None, [self.question, self.level or self.answer]))

    @property
    def is_share(self) -> bool:
        return self.kind not in ("lead", "mean")


class Finding(NamedTuple):
    """A stub's estimate for everyone, or for a `group` of the column `by`, or for the gap between two groups.

    The other fields are the columns of the same names in `drp`'s or `tables`'s table. `deff` is kept only where
    there are clusters, since the effective base otherwise says as much.
    """

    stub: Stub
    by: str = ""
    group: str = ""
    is_gap: bool = False
    each: str = ""
    estimator: str = "weighted"
    model: str = ""
    estimate: float = math.nan
    se: float = math.nan
    ci_low: float = math.nan
    ci_high: float = math.nan
    n: int = 0
    n_eff: float = math.nan
    deff: float = math.nan
    is_small: bool = False
    higher_than: str = ""
    bias_correction: float = math.nan
    total: float = math.nan
    area_n: float = math.nan
    swing: float = math.nan
    note: str = ""
    reliability: str = ""

    @property
    def unit(self) -> Unit:
        return "number" if self.stub.kind == "mean" else "share" if self.stub.is_share and not self.is_gap else "points"

    @property
    def is_suppressed(self) -> bool:
        return self.reliability == "suppress"

    @property
    def is_from_demographics(self) -> bool:
        """Whether it is an area's, and knows nothing of the area but its population."""
        return DEMOGRAPHICS_ALONE in self.note

    @property
    def has_estimate(self) -> bool:
        return not math.isnan(self.estimate)

    @property
    def estimator_name(self) -> str:
        return f"{self.estimator} ({self.model})" if self.model else self.estimator

    @property
    def brief_note(self) -> str:
        """The note without its reasons."""
        return self.note and "; ".join(re.split(r":| \(", part)[0] for part in self.note.split("; "))

    def cell(self, value: float, points: str = " pts", places: int = 1, sign: str = "+") -> Cell:
        """Returns a value in this estimate's unit, with `places` decimals of a percent or of a point.

        A number of points has its `sign`, and the word `points` after it.
        """
        if self.stub.kind == "mean":
            return number(value, self.stub.spec)
        return (
            number(value, f".{places}%") if self.unit == "share" else number(100 * value, f"{sign}.{places}f", points)
        )

    def difference(self, value: float, points: str = " pts", places: int = 1) -> Cell:
        """Returns a change in this estimate, with its sign: in points, unless it is a mean."""
        if self.stub.kind == "mean":
            return number(value, f"+{self.stub.spec}")
        return number(100 * value, f"+.{places}f", points)

    @property
    def interval(self) -> Cell:
        is_known = not math.isnan(self.ci_low + self.ci_high)
        return Span(self.cell(self.ci_low, ""), self.cell(self.ci_high, "")) if is_known else ""


# One question's findings, (stubs, columns).
Grid = Sequence[Sequence[Finding]]


def findings_of(frame: pd.DataFrame, given: Mapping[str, Iterable[Any]]) -> list[Finding]:
    """Returns a finding for each row. A field is `given`, or else the column of its name, or else its default.

    One that is suppressed has no figures, so that no table or chart can show them.
    """
    columns = [
        given[name]
        if name in given
        else frame[name].tolist()
        if name in frame
        else repeat(Finding._field_defaults[name])
        for name in Finding._fields
    ]
    findings = map(Finding._make, zip(*columns, strict=False))
    return [each._replace(**_WITHHELD) if each.is_suppressed else each for each in findings]


def grouped(findings: Iterable[_Item], key: Callable[[_Item], _Key]) -> dict[_Key, list[_Item]]:
    """Returns the findings that share each key, in the order in which they come."""
    groups: dict[_Key, list[_Item]] = {}
    for finding in findings:
        groups.setdefault(key(finding), []).append(finding)
    return groups


def grid_of(findings: Iterable[Finding]) -> Grid:
    return list(grouped(findings, lambda each: each.stub).values())


def leads_first(grid: Grid) -> Grid:
    return sorted(grid, key=lambda own: own[0].stub.kind != "lead")


def gaps_first(findings: Iterable[Finding]) -> list[Finding]:
    return sorted(findings, key=lambda each: not each.is_gap)


def is_numeral(answer: str) -> bool:
    """Tells whether an answer has no word in it, as `1` and `18-29` have none, and so runs into a figure beside it."""
    return bool(answer) and not any(map(str.isalpha, answer))


def overall(findings: Iterable[Finding]) -> list[Finding]:
    """Returns those that are about everyone."""
    return [finding for finding in findings if not finding.by]


def preferred(findings: Sequence[Finding]) -> list[Finding]:
    """Returns, for each stub and group, the first model's DRP estimate if there is one, or else the weighted one."""
    usable = (
        each for each in findings if each.estimator == "weighted" or (each.estimator == "drp" and each.has_estimate)
    )
    rivals = grouped(usable, lambda each: (each.stub, each.by, each.group))
    return [min(own, key=lambda each: each.estimator != "drp") for own in rivals.values()]


def made_by(findings: Iterable[Finding]) -> str:
    """Returns a sentence that names the estimators of preferred findings."""
    used = {each.estimator for each in findings if each.has_estimate}
    if used == {"drp", "weighted"}:
        return "By DRP where the population and the statistic allow it, and otherwise by weighting."
    return "By DRP." if used == {"drp"} else "By weighting."

"""The result of `tables` as grids of numbers, which the screen, the page and the workbook each set in their own way."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np

from multical_cli.arrays import Floats
from multical_cli.report.layout import View, form_for, formatted, points

SMALL, UP, DOWN, NOTHING = "*", "▲", "▼", "–"
BASES = ("Unweighted base", "Effective base")
_KEPT = ("estimate", "se", "ci_low", "ci_high", "n", "n_eff", "higher_than", "is_small")


@dataclass(frozen=True)
class Column:
    """Everyone, or a group of a banner. `at` is its place among all the columns."""

    at: int
    banner: str
    label: str
    letter: str


@dataclass(frozen=True)
class Line:
    """An answer, option, net, lead or mean. `form` is the format of a mean.

    cells: the columns of the table `tables`, each (waves, columns).
    changes: for everyone, by wave: the change since the wave before, and whether it is significant.
    """

    answer: str
    kind: str
    form: str
    cells: Mapping[str, Any]
    changes: Mapping[int, tuple[float, bool]]

    @property
    def label(self) -> str:
        if self.kind == "lead":
            return f"Lead, in points: {self.answer}"
        return f"Net: {self.answer}" if self.kind == "net" else self.answer

    @property
    def is_share(self) -> bool:
        return self.kind not in ("lead", "mean")

    def text(self, value: float, places: int = 1) -> str:
        """`places` are the decimals of a percent or of a point."""
        if math.isnan(value):
            return NOTHING
        if self.kind == "lead":
            return points(value, places)
        return (
            formatted([value], self.form)[0]
            if self.kind == "mean"
            else f"{abs(value) if -1e-9 < value < 0 else value:.{places}%}"
        )

    def interval(self, wave: int) -> str:
        low, high = (self.cells[end][wave, 0] for end in ("ci_low", "ci_high"))
        return "" if math.isnan(low) else f"{self.text(low)} to {self.text(high)}"

    def change(self, wave: int) -> str:
        """With an arrow if it is significant."""
        if wave not in self.changes:
            return ""
        value, is_significant = self.changes[wave]
        text = formatted([value], "+" + self.form)[0] if self.kind == "mean" else points(value)
        return f"{text} {UP if value > 0 else DOWN}" if is_significant else text


@dataclass(frozen=True)
class Question:
    name: str
    wording: str
    lines: Sequence[Line]
    remark: str

    @property
    def title(self) -> str:
        return f"{self.name}: {self.wording}" if self.wording else self.name

    def base(self, name: str) -> Floats:
        """Returns `n`, `n_eff` or `is_small`, (waves, columns), of the row that the most answered in each."""
        largest = np.argmax([line.cells["n"] for line in self.lines], axis=0)
        return np.take_along_axis(np.array([line.cells[name] for line in self.lines]), largest[None], 0)[0]

    @property
    def waves(self) -> list[int]:
        """Those in which it was asked; the last of all, if it never was."""
        asked = self.base("n")[:, 0] > 0
        return np.flatnonzero(asked).tolist() or [len(asked) - 1]


@dataclass(frozen=True)
class Content:
    """`waves` is empty without `--each`, and the grids then have one wave."""

    view: View
    questions: Sequence[Question]
    columns: Sequence[Column]
    waves: Sequence[str]

    @classmethod
    def of(cls, view: View) -> "Content":
        """The table is a full grid, in the order wave, question, line, column."""
        s, frame = view.summary, view.tables["tables"]
        groups = [(banner["name"], group) for banner in s["banners"] for group in banner["groups"]]
        columns = [Column(0, "", "Total", "")]
        columns += [Column(at, name, group["label"], group["letter"]) for at, (name, group) in enumerate(groups, 1)]
        waves = s.get("waves", [])
        shape = (max(len(waves), 1), -1, len(columns))
        grids = {name: frame[name].to_numpy().reshape(shape) for name in _KEPT}
        keys = frame.iloc[: len(frame) // shape[0] : len(columns)]
        changes = _changes(view, waves)
        lines: dict[str, list[Line]] = {}
        for at, (name, answer, kind) in enumerate(zip(keys["question"], keys["answer"], keys["kind"], strict=True)):
            cells = {key: grid[:, at] for key, grid in grids.items()}
            form = form_for(cells["estimate"][:, 0], cells["se"][:, 0]) if kind == "mean" else ""
            lines.setdefault(name, []).append(Line(answer, kind, form, cells, changes.get((name, answer), {})))
        questions = [Question(q["name"], q["wording"], lines[q["name"]], _remark(q)) for q in s["questions"]]
        return cls(view, questions, columns, waves)

    def wave_name(self, wave: int) -> str:
        return self.view.wave_name(self.waves[wave]) if self.waves else ""

    def panels(self, most: int) -> list[list[Column]]:
        """The columns in sets of at most so many groups, each after the total. A banner is split only if it must be."""
        panels: list[list[Column]] = []
        for _, own in groupby(self.columns[1:], lambda column: column.banner):
            groups = list(own)
            size = math.ceil(len(groups) / math.ceil(len(groups) / most))
            for part in (groups[start : start + size] for start in range(0, len(groups), size)):
                if not panels or len(panels[-1]) - 1 + len(part) > most:
                    panels.append([self.columns[0]])
                panels[-1] += part
        return panels

    @property
    def level(self) -> str:
        return f"{100 * self.view.summary['tests']['confidence']:g}%"

    def key(self) -> Iterator[tuple[str, str]]:
        """How to read the tables."""
        s, tests = self.view.summary, self.view.summary["tests"]
        yield "Bases", (
            "Figures are weighted. The unweighted base is how many answered. The effective base is what they are "
            "worth once weighted: the size of a simple random sample that would be as precise."
        )  # fmt: skip
        if s["banners"]:
            yield "Letters", tests["letters"]
        if self.waves:
            yield f"{UP} {DOWN}", (
                "Under each wave's figure is its change since the wave before, in points for a share. An arrow marks "
                f"a significant one. {tests['changes']}"
            )  # fmt: skip
        if tests["small_base"]:
            yield SMALL, f"A small base: effectively under {tests['small_base']:,}. Its figures are unreliable."
        yield NOTHING, "Nobody in this column answered."
        yield from ((banner["name"], banner["wording"]) for banner in s["banners"] if banner["wording"])


def spans(panel: Sequence[Column]) -> list[tuple[str, int]]:
    """Each banner of a panel, and how many of its columns it heads."""
    return [(name, len(list(own))) for name, own in groupby(panel, lambda column: column.banner)]


def _changes(view: View, waves: Sequence[str]) -> dict[tuple[str, str], dict[int, tuple[float, bool]]]:
    found: dict[tuple[str, str], dict[int, tuple[float, bool]]] = {}
    if waves:
        frame, places = view.tables["changes"], {wave: at for at, wave in enumerate(waves)}
        overall = frame[(frame["banner"] == "") & frame["change"].notna()]
        for question, answer, wave, change, is_significant in overall[
            ["question", "answer", "to", "change", "is_significant"]
        ].itertuples(index=False):
            found.setdefault((question, answer), {})[places[wave]] = (change, is_significant)
    return found


def _remark(question: Mapping[str, Any]) -> str:
    base = "Base: those who were asked and answered." if question["is_filtered"] else "Base: all respondents."
    several = ["Several answers could be given."] if question["kind"] == "select-all" else []
    return " ".join([base, *several, *question["notes"]])

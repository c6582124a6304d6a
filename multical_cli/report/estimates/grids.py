"""A grid: several items with the same answers, which a book shows as one question."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from multical_cli.columns.references import is_pattern
from multical_cli.document.cells import NOTHING
from multical_cli.document.charts import Chart
from multical_cli.document.tables import Table, TableColumn, TableRow
from multical_cli.frozen import frozen
from multical_cli.guesses.exports.export import shared_start
from multical_cli.guesses.groups import stem_and_endings
from multical_cli.messages import listing
from multical_cli.report.estimates.answers import base_cells, figure_of, smaller_bases
from multical_cli.report.estimates.charts import dots, stacked
from multical_cli.report.estimates.findings import Finding, Stub, grouped
from multical_cli.report.view import View

# A scale from 0 to 10 fits, with two ways not to answer. With more, the answers are better read down the page.
_MOST_ANSWERS = 13
_FEWEST_WORDS_IN_A_STEM = 3
_COUNT_LEFT_OUT = re.compile(r"(?<=leaves out )[\d,]+ respondents?(?= with)")
_REWORDED = "Some items were worded differently in an earlier wave."
_KINDS = ("answer", "option", "net", "lead", "mean")


@frozen
class GridQuestion:
    """`items` gives each item's words, and `findings` its findings, by its name. `stubs` head the table's columns.

    `described` is to the grid what the summary's entry is to a question.
    """

    title: str
    items: Mapping[str, str]
    findings: Mapping[str, Sequence[Finding]]
    stubs: Sequence[Stub]
    described: Mapping[str, Any]

    @classmethod
    def of(cls, view: View, findings: Mapping[str, Sequence[Finding]]) -> "GridQuestion | None":
        """Returns None for items that would make a poor table: their answers differ too much, or their words do not."""
        questions = [view.questions[name] for name in findings]
        own = [list(dict.fromkeys(each.stub for each in item)) for item in findings.values()]
        stubs = _united(own)
        if len(own) < 2 or sum(stub.kind == "answer" for stub in stubs) > _MOST_ANSWERS:
            return None
        title, items = _title_and_items(view, questions)
        if 2 * min(map(len, own)) < len(stubs) or not all(items) or len(set(items)) < len(items):
            return None
        notes = (_COUNT_LEFT_OUT.sub("those", note) for each in questions for note in each["notes"])
        reworded = [_REWORDED for name in findings if view.earlier_wordings(name)]
        described = {
            "name": questions[0]["grid"],
            "kind": "grid",
            "base": min(questions, key=lambda each: each["n"])["base"],
            "is_filtered": any(each["is_filtered"] for each in questions),
            "notes": list(dict.fromkeys([*notes, *reworded])),
        }
        return cls(title, dict(zip(findings, items, strict=True)), findings, stubs, described)

    def described_for(self, stub: Stub) -> Mapping[str, Any]:
        """Returns `described` for one summary. How a mean is scored does not bear on a net."""
        notes = [each for each in self.described["notes"] if stub.kind == "mean" or not each.startswith("The mean ")]
        return {**self.described, "notes": notes}

    def summaries(self) -> Iterator[tuple[str, list[Finding]]]:
        """Yields the label of each net, lead and mean, with its findings, whose rows are now the items."""
        for stub in self.stubs:
            if stub.kind != "answer":
                every = (each for item in self.findings.values() for each in item if each.stub.label == stub.label)
                yield stub.label, self._by_item(list(every), stub)

    def table(self, wave: str, level: str, rest: str) -> Table:
        """Returns everyone's answers in a wave, with the items down and the answers across. Each item has its base."""
        asked = {
            name: {each.stub.label: each for each in item if not each.by and each.each == wave}
            for name, item in self.findings.items()
        }
        asked = {name: own for name, own in asked.items() if any(each.n for each in own.values())} or asked
        labels = [self.items[name] for name in asked]
        cells = [[own.get(stub.label) for stub in self.stubs] for own in asked.values()]
        columns = {
            TableColumn(stub.label, is_parallel=True, kind=stub.kind): [
                figure_of(each._replace(stub=stub)) if each else NOTHING for each in own
            ]
            for stub, own in zip(self.stubs, zip(*cells, strict=True), strict=True)
        }
        chart: Chart | None
        if answers := [stub.label for stub in self.stubs if stub.kind == "answer"]:
            shares = {label: [own.get(label) for own in asked.values()] for label in answers}
            chart = stacked(self.title, labels, shares)
            rest = f"{rest} {_reach([each for own in shares.values() for each in own if each], level)}".rstrip()
        else:
            stub = self.stubs[0]
            means = [(own[0] or Finding(stub))._replace(stub=stub) for own in cells]
            chart = dots("means", self.title, labels, means)
            first, *others = columns.items()
            interval = TableColumn(f"{level} interval", "intervals"), [each.interval for each in means]
            columns = dict([first, interval, *others])
        bases = base_cells([list(own.values()) for own in asked.values()]) | smaller_bases(self.stubs, cells)
        columns |= {TableColumn(label, kind="base"): own for label, own in bases.items()}
        rows = [TableRow(own, "answer") for own in zip(labels, *columns.values(), strict=True)]
        return Table("", [TableColumn("", "words"), *columns], rows, rest, chart=chart, sheet="Topline", is_grid=True)

    def _by_item(self, findings: Sequence[Finding], like: Stub) -> list[Finding]:
        rows = grouped(findings, lambda each: each.stub)
        stubs = {stub: replace(stub, item=self.items[stub.question], spec=like.spec) for stub in rows}
        return [each._replace(stub=stubs[each.stub]) for each in findings]


def _united(items: Sequence[Sequence[Stub]]) -> list[Stub]:
    """Returns a stub for each label that any item has. One that the fullest item lacks follows its own neighbour."""
    united: list[Stub] = []
    for own in sorted(items, key=len, reverse=True):
        at = 0
        for stub in own:
            labels = [each.label for each in united]
            if stub.label in labels:
                at = labels.index(stub.label) + 1
            else:
                united.insert(at, stub)
                at += 1
    has_answers = any(stub.kind == "answer" for stub in united)
    return sorted(united, key=lambda stub: _KINDS.index(stub.kind)) if has_answers else united


def _title_and_items(view: View, questions: Sequence[Mapping[str, Any]]) -> tuple[str, list[str]]:
    """Returns the wording that the items share, and the rest of each one's."""
    name, texts = questions[0]["grid"], [view.title(each["name"]) for each in questions]
    if all(" " not in text and text == each["name"] for text, each in zip(texts, questions, strict=True)):
        return name, texts
    # Items that were typed one by one, or in different waves, may differ in their capitals.
    shared = texts[0][: len(shared_start(["".join(letter.lower()[0] for letter in text) for text in texts]))]
    texts = [shared + text[len(shared) :] for text in texts]
    if stem := shared.rpartition(" - ")[0]:
        return stem, [text[len(stem) + len(" - ") :] for text in texts]
    stem, items = stem_and_endings(texts)
    if stem:
        return stem + ":" * shared.startswith(f"{stem}:"), items
    stem = shared.rpartition(" ")[0]
    if len(stem.split()) >= _FEWEST_WORDS_IN_A_STEM and len(set(texts)) > 1:
        return f"{stem}…", [text[len(stem) + 1 :] for text in texts]
    return listing(texts, 3) if is_pattern(name) else name, texts


def _reach(shares: Sequence[Finding], level: str) -> str:
    """Returns a sentence that stands for the intervals, for which the table has no room."""
    ends = (abs(end - each.estimate) for each in shares for end in (each.ci_low, each.ci_high))
    if not (known := list(filter(math.isfinite, ends))):
        return ""
    return f"Each answer's {level} interval lies within {math.ceil(1_000 * max(known)) / 10:.1f} points of its figure."

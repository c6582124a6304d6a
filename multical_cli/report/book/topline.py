"""The topline of `tables`: each question for everyone, as a table, and the screen's short form of it."""

import math
from dataclasses import replace

from multical_cli.messages import counted, listing
from multical_cli.report.book.content import BASES, SMALL, Content, Question
from multical_cli.report.layout import Digest, Table, table
from multical_cli.report.plots import Plot

_WAVES_ON_SCREEN = 8


def heading(content: Content) -> str:
    s = content.view.summary
    banners = f" by {listing(banner['name'] for banner in s['banners'])}" if s["banners"] else ""
    start = f"{counted(len(content.questions), 'question')}{banners}, from {counted(s['n'], 'respondent')}"
    if content.waves:
        return f"{start} in {counted(len(content.waves), 'wave')}."
    clusters = ", which ignores the clusters" if content.view.settings.design.cluster else ""
    margin = f"±{100 * s['margin_of_error']:.1f} points"
    return f"{start}. They count as {s['n_eff']:,.0f}, for a margin of error of {margin}{clusters}."


def topline(content: Content, question: Question) -> Table:
    """In the last wave that asked it. A lead or a mean has no bar."""
    wave, lines = question.waves[-1], question.lines
    values, lows, highs = (
        [line.cells[name][wave, 0] if line.is_share else math.nan for line in lines]
        for name in ("estimate", "ci_low", "ci_high")
    )
    bars = Plot("levels", question.title, values, lows, highs, "share", is_bars=True)
    numbers = {
        "total": [line.text(line.cells["estimate"][wave, 0]) for line in lines],
        f"{content.level} interval": [line.interval(wave) for line in lines],
    }
    n, n_eff, is_small = (question.base(name)[wave, 0] for name in ("n", "n_eff", "is_small"))
    size = f"Unweighted {n:,}; effective {n_eff:,.0f}{', which is small' if is_small else ''}." if n else ""
    return table(
        question.name,
        {"answer": [line.label for line in lines]},
        numbers,
        f"{question.remark} {size}",
        wording=question.wording,
        kinds=[line.kind for line in lines],
        plot=bars if any(line.is_share for line in lines) else None,
    )


def trend(content: Content, question: Question, waves: range, between: str = "\n") -> Table:
    """A column for each of the waves. `between` parts a figure from its change."""
    rows = [
        [
            line.label,
            *(between.join(filter(None, [line.text(line.cells["estimate"][w, 0]), line.change(w)])) for w in waves),
        ]
        for line in question.lines
    ]
    rows += base_rows(question, [(wave, 0) for wave in waves])
    return Table(
        question.name,
        [content.view.settings.data.each or "", *(content.waves[wave] for wave in waves)],
        [False, *(True for _ in waves)],
        rows,
        wording=question.wording,
        kinds=[*(line.kind for line in question.lines), "base", "base"],
    )


def base_rows(question: Question, cells: list[tuple[int, int]]) -> list[list[str]]:
    """`cells` gives each column's wave and group."""
    n, n_eff, is_small = (question.base(name) for name in ("n", "n_eff", "is_small"))
    effective = [f"{n_eff[cell]:,.0f}{SMALL if is_small[cell] else ''}" if n[cell] else "0" for cell in cells]
    return [[BASES[0], *(f"{n[cell]:,}" for cell in cells)], [BASES[1], *effective]]


def book_digest(content: Content, rows: int, facts: list[tuple[str, str]]) -> Digest:
    """Whole questions, for as many as fit."""
    tables: list[Table] = []
    waves = range(len(content.waves))[-_WAVES_ON_SCREEN:]
    for question in content.questions:
        rows -= len(question.lines) + 3
        if tables and rows < 0:
            break
        tables.append(trend(content, question, waves, "  ") if waves else topline(content, question))
    counts = {"more question": len(content.questions) - len(tables), "earlier wave": waves.start}
    more = [counted(count, noun) for noun, count in counts.items() if count]
    if len(content.columns) > 1:
        more.append("the banners")
    if more and tables:
        tables[-1] = replace(tables[-1], rest=f"{tables[-1].rest} tables.xlsx also has {listing(more)}.".strip())
    return Digest(heading(content), facts, tables)

"""The workbook's sheets of numbers: the topline, the banners and the trend."""

import math
import re
from collections.abc import Sequence

from multical_cli.report.book.content import BASES, DOWN, NOTHING, SMALL, UP, Column, Content, Line, Question, spans
from multical_cli.report.book.sheet import LINE, Sheet, Style

NAVY, TINT, GREY, RULE = "#17405E", "#EAF1F7", "#5B6472", "#C9D1DA"
LINK: Style = {"font_color": "#0563C1", "underline": 1}
HEAD: Style = {"bold": True, "bg_color": NAVY, "font_color": "#FFFFFF", "valign": "bottom"}
_COLUMN_HEAD: Style = {**HEAD, "align": "center", "font_size": 8}
_QUESTION: Style = {"bold": True, "bg_color": TINT, "font_color": NAVY, "top": 1, "top_color": NAVY}
_REMARK: Style = {"font_color": GREY, "font_size": 8, "italic": True}
_QUIET: Style = {"bold": False, "font_color": GREY}
_MARK: Style = {"align": "center", "font_size": 8, "font_color": "#0563C1", "bold": True}

# A cell of a question's grids: its wave and its column.
Cell = tuple[int, int]


def write_topline(sheet: Sheet, content: Content) -> list[int]:
    """Returns the row at which each question starts, as do the others."""
    for at, name in enumerate(["Answer", "Total", f"{content.level} interval: low", "high"]):
        sheet.text(at, name, _COLUMN_HEAD if at else HEAD)
    sheet.end_row(2 * LINE)
    sheet.freeze()
    starts = []
    for question in content.questions:
        wave = question.waves[-1]
        starts.append(_start(sheet, question, content.wave_name(wave)))
        for line in question.lines:
            values = [_stored(line, line.cells[name][wave, 0]) for name in ("estimate", "ci_low", "ci_high")]
            total, *ends = (_number(line, 1, value) for value in values)
            sheet.cells(1, values, [sheet.form(total), *(sheet.form(end | _QUIET) for end in ends)])
            sheet.end_row(sheet.text(0, line.label, _label(line)))
        _finish(sheet, question, [(wave, 0)])
    return starts


def write_banners(sheet: Sheet, content: Content, panel: Sequence[Column]) -> list[int]:
    edges, at, heights = set(), 1, [sheet.text(0, "", HEAD)]
    for name, span in spans(panel):
        heights.append(sheet.text(at, name, {**HEAD, "align": "center", "left": 1, "left_color": "#FFFFFF"}, span))
        edges.add(at - 1)
        at += span
    sheet.end_row(max(heights))
    for first, texts in (("", [each.label for each in panel]), ("Column letter", [each.letter for each in panel])):
        heights = [sheet.text(0, first, {**HEAD, "bold": False, "font_size": 8})]
        for at, text in enumerate(texts):
            edge = {"left": 1, "left_color": "#FFFFFF"} if at in edges else {}
            heights.append(sheet.text(at + 1, text, {**_COLUMN_HEAD, "bold": bool(first), **edge}))
        sheet.end_row(max(heights))
    sheet.freeze(1)
    starts = []
    for question in content.questions:
        starts.append(sheet.row)
        for wave in question.waves:
            _start(sheet, question, content.wave_name(wave))
            _crosstab(sheet, question, wave, [column.at for column in panel], edges)
    return starts


def _crosstab(sheet: Sheet, question: Question, wave: int, places: list[int], edges: set[int]) -> None:
    """A row with any letters has them in a row beneath. `edges` are the columns that start a banner."""
    sides: list[Style] = [{"left": 1, "left_color": RULE} if at in edges else {} for at in range(len(places))]
    small = question.base("is_small")[wave, places].tolist()
    looks = [side | ({"italic": True, "font_color": GREY} if on else {}) for side, on in zip(sides, small, strict=True)]
    marks, forms = [sheet.form({**_MARK, "text_wrap": True, **side}) for side in sides], {}
    for line in question.lines:
        values = [_stored(line, value) for value in line.cells["estimate"][wave, places].tolist()]
        if line.kind not in forms or not line.is_share:
            forms[line.kind] = [
                sheet.form(_number(line, 0, value) | look) for value, look in zip(values, looks, strict=True)
            ]
        sheet.cells(1, values, forms[line.kind])
        sheet.end_row(sheet.text(0, line.label, _label(line)))
        if any(letters := line.cells["higher_than"][wave, places].tolist()):
            sheet.cells(
                1,
                letters,
                [form if text or side else None for form, text, side in zip(marks, letters, sides, strict=True)],
            )
            sheet.end_row((LINE - 2) * math.ceil(max(map(len, letters)) / 10))
    _finish(sheet, question, [(wave, at) for at in places])


def write_trend(sheet: Sheet, content: Content, waves: range) -> list[int]:
    heights = [sheet.text(0, content.view.settings.data.each or "", HEAD)]
    heights += [sheet.text(at, content.waves[wave], _COLUMN_HEAD) for at, wave in enumerate(waves, 1)]
    sheet.end_row(max(heights) + 4)
    sheet.freeze(1)
    starts = []
    for question in content.questions:
        starts.append(_start(sheet, question, ""))
        for line in question.lines:
            values = [_stored(line, line.cells["estimate"][wave, 0]) for wave in waves]
            sheet.cells(1, values, [sheet.form(_number(line, 1, value)) for value in values])
            sheet.end_row(sheet.text(0, line.label, _label(line)))
            _changes(sheet, line, waves)
        _finish(sheet, question, [(wave, 0) for wave in waves])
    return starts


def _changes(sheet: Sheet, line: Line, waves: range) -> None:
    """The arrow is part of the number's format, so that the change stays a number."""
    plain, scale = (_format(line, 1), 1) if line.kind == "mean" else ("0.0", 100)
    marked = sheet.form({**_MARK, "num_format": f'+{plain}" {UP}";-{plain}" {DOWN}";{plain}'})
    for at, wave in enumerate(waves, 1):
        if wave in line.changes:
            change, is_significant = line.changes[wave]
            quiet = sheet.form({**_MARK, **_QUIET, "num_format": _signed(plain, scale * change)})
            sheet.cells(at, [scale * change], [marked if is_significant else quiet])
    sheet.text(0, "change" if line.kind == "mean" else "change, in points", {**_REMARK, "indent": 1})
    sheet.end_row()


def _start(sheet: Sheet, question: Question, wave: str) -> int:
    """Wording that ran the whole width of a wide sheet would leave the screen, so it takes the first columns only."""
    start, span = sheet.start_block(), min(len(sheet.widths), 13)
    sheet.cells(span, [""] * (len(sheet.widths) - span), [sheet.form(_QUESTION)] * (len(sheet.widths) - span))
    sheet.end_row(sheet.text(0, f"{question.title} ({wave})" if wave else question.title, _QUESTION, span) + 2)
    return start


def _finish(sheet: Sheet, question: Question, cells: Sequence[Cell]) -> None:
    n, n_eff, is_small = (question.base(name) for name in ("n", "n_eff", "is_small"))
    label: Style = {"font_color": GREY, "font_size": 8}
    count, rule = {**label, "align": "center", "num_format": "#,##0"}, {"top": 1, "top_color": RULE}
    sheet.cells(1, [int(n[cell]) for cell in cells], [sheet.form(count | rule)] * len(cells))
    sheet.end_row(sheet.text(0, BASES[0], label | rule))
    plain = sheet.form(count)
    flagged = sheet.form(count | {"num_format": f'#,##0"{SMALL}"', "font_color": "#B45309", "bold": True})
    sizes = [float(n_eff[cell]) if n[cell] and math.isfinite(n_eff[cell]) else 0 for cell in cells]
    sheet.cells(1, sizes, [flagged if is_small[cell] else plain for cell in cells])
    sheet.end_row(sheet.text(0, BASES[1], label))
    caution = f" {SMALL} Small base: treat with caution." if any(is_small[cell] for cell in cells) else ""
    sheet.end_row(sheet.text(0, question.remark + caution, _REMARK, min(len(sheet.widths), 13)) + LINE)


def _stored(line: Line, value: float) -> float | str:
    """A share is stored from 0 to 1, and a lead in points."""
    if not math.isfinite(value):
        return NOTHING
    return 100 * value if line.kind == "lead" else value


def _label(line: Line) -> Style:
    return {"bold": True} if line.kind in ("net", "lead", "mean") else {}


def _number(line: Line, places: int, value: float | str) -> Style:
    """It sits low in its row, to be near the letters beneath."""
    plain = _format(line, places)
    form = _signed(plain, value) if line.kind == "lead" else plain
    return {"align": "center", "valign": "bottom", "num_format": form, **_label(line)}


def _signed(plain: str, value: float | str) -> str:
    """A format with a sign, unless the value shows as zero."""
    is_zero = not isinstance(value, str) and "E" not in plain and not round(value, len(plain.partition(".")[2]))
    return f"{plain};{plain}" if is_zero else f"+{plain};-{plain}"


def _format(line: Line, places: int) -> str:
    """`places` are the decimals of a percent or of a point; a mean has its own."""
    if line.kind == "mean":
        fixed = re.fullmatch(r",\.(\d+)f", line.form)
        return ("#,##0." + "0" * int(fixed[1])).rstrip(".") if fixed else "0.000E+00"
    digits = ("0." + "0" * places).rstrip(".")
    return digits if line.kind == "lead" else f"{digits}%"

"""Estimates and their intervals as the marks of a chart."""

import math
from collections.abc import Mapping, Sequence

from multical_cli.document.charts import BLUE, COLOURS, WHOLE, Axis, Chart, Mark, Series, scale_colours
from multical_cli.guesses.scales import is_aside
from multical_cli.report.estimates.findings import Finding, Grid

# A smaller share of a bar has no room for its figure.
_NARROWEST_LABELLED = 0.045


def bars(title: str, labels: Sequence[str], shares: Sequence[Finding | None]) -> Chart | None:
    """Returns a bar from 0 to 100% for each row of a table that has a share, if any has."""
    series = _series("bars", shares)
    return Chart("levels", title, WHOLE, [series], "rows", labels) if any(series.texts) else None


def stacked(title: str, items: Sequence[str], shares: Mapping[str, Sequence[Finding | None]]) -> Chart:
    """Returns a bar for each item, in parts. `shares` has each answer's findings, by item."""
    series = []
    for (label, own), colour in zip(shares.items(), scale_colours(list(map(is_aside, shares))), strict=True):
        values = [each.estimate if each else math.nan for each in own]
        texts = [f"{100 * value:.0f}" if value >= _NARROWEST_LABELLED else "" for value in values]
        series.append(Series("bars", values, texts=texts, name=label, colour=colour))
    return Chart("grid", title, WHOLE, series, "stacked", items)


def dots(
    name: str, title: str, labels: Sequence[str], own: Sequence[Finding], rings: Sequence[float] = ()
) -> Chart | None:
    """Returns a dot for each row of a table but a gap's, if any has one. The axis does not stretch for the `rings`."""
    series, unit = _series("dots", [None if each.is_gap else each for each in own]), own[0].unit
    axis = Axis.spanning([*series.values, *series.lows, *series.highs], unit, "Points" if unit == "points" else "")
    others = [Series("rings", rings)] if rings else []
    return Chart(name, title, axis, [series, *others], "rows", labels) if any(series.texts) else None


def lines(title: str, grid: Grid, level: str) -> Chart:
    """Returns the answers over the waves, or else the mean: one axis holds one unit. Of many answers, the largest."""
    every = [own for own in grid if own[0].stub.row_kind in ("answer", "option")] or grid[:1]
    sizes = {own[0].stub: sum(each.estimate for each in own if each.has_estimate) for own in every}
    largest = sorted(sizes, key=lambda stub: -sizes[stub])[: len(COLOURS)]
    drawn = [own for own in every if own[0].stub in largest]
    series = [_series("line", own, own[0].stub.label, colour) for own, colour in zip(drawn, COLOURS, strict=False)]
    axis = Axis.spanning([y for own in series for y in (*own.values, *own.lows, *own.highs)], drawn[0][0].unit, steps=5)
    caption = f"Upright bands are {level} intervals."
    if len(drawn) < len(every):
        caption += f" The {len(drawn)} largest are drawn; the table has all."
    return Chart("trend", title, axis, series, "trend", [each.each for each in grid[0]], caption=caption)


def _series(mark: Mark, findings: Sequence[Finding | None], name: str = "", colour: str = BLUE) -> Series:
    """Returns the estimates with their intervals. All but a line's are also written out."""
    values, lows, highs = (
        [getattr(each, field) if each else math.nan for each in findings] for field in ("estimate", "ci_low", "ci_high")
    )
    texts = [str(each.cell(each.estimate)) if each else "" for each in findings if mark != "line"]
    return Series(mark, values, lows, highs, texts=texts, name=name, colour=colour)

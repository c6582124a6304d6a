"""The figures of one page: drawn while there is room, and kept as files if `--figures` asks."""

import base64
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from multical_cli.messages import Messages, listing, quoted
from multical_cli.report.layout import Section, Table

if TYPE_CHECKING:
    from multical_cli.report.canvas import Chart

MOST_CHARTS = 12


@dataclass(frozen=True)
class Picture:
    """`data` is an SVG image, in base 64."""

    title: str
    caption: str
    data: str


@dataclass
class Gallery:
    """`form` is png or svg, if figures are to be saved. matplotlib is loaded only once there is one to draw."""

    command: str
    form: str | None
    saved: dict[str, bytes] = field(default_factory=dict)
    undrawn: list[str] = field(default_factory=list)
    drawn: int = 0
    is_full: bool = False

    def pictures(self, section: Section) -> list[Picture]:
        self.save_plots(section.tables)
        if section.charts is None or self.is_full:
            return []
        from multical_cli.report.canvas import house_style, rendered

        pictures = []
        with house_style():
            for chart in section.charts():
                if self.drawn == MOST_CHARTS:
                    self.is_full = True
                    break
                self.drawn += 1
                pictures.append(Picture(chart.title, chart.caption, base64.b64encode(rendered(chart, "svg")).decode()))
                self.save([chart])
        return pictures

    def save_plots(self, tables: Iterable[Table]) -> None:
        if self.form:
            from multical_cli.report.plot_charts import plot_chart

            self.save(plot_chart(table) for table in tables if table.plot)

    def save(self, charts: Iterable["Chart"]) -> None:
        if self.form:
            from multical_cli.report.canvas import house_style, rendered, undrawable

            with house_style():
                for chart in charts:
                    name = f"{self.command}_{len(self.saved) + 1}_{chart.name}.{self.form}"
                    self.saved[name] = rendered(chart, self.form)
                    self.undrawn += undrawable(chart) if self.form == "png" else []

    def warn(self, messages: Messages) -> None:
        if self.undrawn:
            messages.warn(
                f"No font here has all the letters of {listing(map(quoted, dict.fromkeys(self.undrawn)))}, so the PNG "
                "figures show boxes for them. Use --figures svg, whose text the viewer draws."
            )

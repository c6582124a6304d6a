"""One self-contained HTML page for a result, and its figures as files if they are asked for."""

import base64
from collections.abc import Callable, Iterator, Mapping
from importlib.resources import files as package_files
from itertools import islice

from jinja2 import Environment, StrictUndefined

from multical_cli import limits
from multical_cli.api.result import Result
from multical_cli.report.canvas import Chart, house_style, rendered
from multical_cli.report.digest import digests, views
from multical_cli.report.estimate_charts import drp_charts, simulation_charts
from multical_cli.report.layout import View
from multical_cli.report.methods import methods
from multical_cli.report.weight_charts import balance_charts, cell_charts, trace_charts, weight_charts
from multical_cli.settings.options import Settings

_PAGE_ROWS = 60
_MOST_CHARTS = 8
_TALL_INCHES = 6
_PLAIN_WORDS = {"n": "respondents", "n_eff": "effective sample size", "λ": "penalty λ"}
_MOST_MESSAGES = 40
_WAVES_IN_FULL = 6
_PAGES: dict[str, tuple[str, Callable[[View], Iterator[Chart]]]] = {
    "describe": ("Codebook", lambda view: iter(())),
    "cells": ("Cells and coverage", cell_charts),
    "weight": ("Survey weights", weight_charts),
    "balance": ("Balance check", balance_charts),
    "trace": ("Balance against precision", trace_charts),
    "drp": ("Survey estimates", drp_charts),
    "simulate": ("Simulation", simulation_charts),
}


def render(result: Result, settings: Settings, inputs: Mapping[str, str]) -> dict[str, bytes]:
    """File names and their contents. `inputs` gives each input's role by its name."""
    command, form = settings.command, settings.run.figures
    (title, charts_of), waves = _PAGES[command], views(result, settings)[:_WAVES_IN_FULL]
    summaries, sections = digests(result, settings, limits.LEVELS if command == "describe" else _PAGE_ROWS), []
    saved: dict[str, bytes] = {}
    with house_style():
        for view, digest in zip(waves, summaries, strict=False):
            figures = []
            charts = islice(charts_of(view), max(_MOST_CHARTS // len(waves), 1))
            # Tall figures go last and side by side, so that they leave no gap beside short ones.
            for chart in sorted(charts, key=lambda chart: chart.figure.get_figheight() > _TALL_INCHES):
                figures.append({"chart": chart, "data": base64.b64encode(rendered(chart, "svg")).decode()})
                if form:
                    saved[f"{command}_{len(saved) + 1}_{chart.name}.{form}"] = rendered(chart, form)
            sections.append(
                {
                    "wave": view.summary.get("wave"),
                    "digest": digest,
                    "figures": figures,
                    "methods": methods(view, inputs),
                }
            )
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    template = environment.from_string((package_files(__package__) / "page.html").read_text("utf-8"))
    page = template.render(
        title=title,
        inputs=list(inputs),
        headings=[digest.heading for digest in summaries],
        sections=sections,
        warnings=result.warnings,
        notes=result.notes,
        plain=_PLAIN_WORDS,
        most=_MOST_MESSAGES,
    )
    return {**saved, f"{command}.html": page.encode(errors="backslashreplace")}

"""One self-contained HTML page for a result, and its figures as files if they are asked for."""

import base64
import hashlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from importlib import import_module
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from multical_cli import limits
from multical_cli.api.result import Result
from multical_cli.messages import printable
from multical_cli.report.about import about_facts, for_the_client, title_of
from multical_cli.report.digest import digest_of
from multical_cli.report.gallery import MOST_CHARTS, Gallery
from multical_cli.report.layout import Digest, Section, View
from multical_cli.report.methods import statement

_PAGE_ROWS = 120
_WAVES_IN_FULL = 24
_WARNINGS_ON_TOP = 6
# Facts for the analyst, which the methods give.
_TECHNICAL = ("method", "λ", "replicates")
_PLAIN_WORDS = {
    "n": "respondents",
    "n_eff": "effective sample size",
    "bias_mcse": "±",
    "rmse_mcse": "±",
    "rmse": "RMSE",
}
# Each page's kind, and the module and function that give its sections. Some modules load matplotlib.
_PAGES = {
    "describe": ("Codebook", "digest_codebook", "codebook_sections"),
    "cells": ("Cells and coverage", "sections_weights", "cell_sections"),
    "weight": ("Survey weights", "sections_weights", "weight_sections"),
    "balance": ("Balance check", "sections_weights", "weight_sections"),
    "trace": ("Balance against precision", "sections_weights", "trace_sections"),
    "drp": ("Survey estimates", "sections_estimates", "estimate_sections"),
    "simulate": ("Simulation", "sections_weights", "simulation_sections"),
}


def render(result: Result, view: View, inputs: Mapping[str, str]) -> dict[str, bytes]:
    """File names and their contents. `inputs` gives each input's role by its name."""
    command = view.settings.command
    kind, module, function = _PAGES[command]
    sections_of: Callable[[View, Digest], Iterable[Section]] = getattr(
        import_module(f"{__package__}.{module}"), function
    )
    gallery, waves = Gallery(command, view.settings.run.figures), view.waves()
    digests = [digest_of(wave, limits.LEVELS if command == "describe" else _PAGE_ROWS) for wave in waves]
    parts = []
    for wave, digest in zip(waves[:_WAVES_IN_FULL], digests, strict=False):
        plain = replace(digest, facts=[fact for fact in digest.facts if fact[0] not in _TECHNICAL])
        parts.append((wave.wave, [(section, gallery.pictures(section)) for section in sections_of(wave, plain)]))
    content = {
        "headings": [digest.heading for digest in digests],
        "parts": parts,
        "most_charts": MOST_CHARTS if gallery.is_full else None,
    }
    page = filled("page.html", kind, result, view, inputs, content, is_searchable=command == "describe")
    return {**gallery.saved, f"{command}.html": page}


def filled(
    template: str,
    kind: str,
    result: Result,
    view: View,
    inputs: Mapping[str, str],
    content: Mapping[str, Any],
    is_searchable: bool,
) -> bytes:
    """A template with its own `content`, between the heading and the methods that all pages share."""
    loader = PackageLoader(__package__)
    environment = Environment(
        loader=loader,
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_visible,
    )
    script = loader.get_source(environment, "search.js")[0] if is_searchable else ""
    page = environment.get_template(template).render(
        kind=kind,
        title=title_of(view.settings, kind),
        about=about_facts(view.settings),
        inputs=list(inputs),
        warnings=[for_the_client(text) for text in result.warnings[:_WARNINGS_ON_TOP]],
        all_warnings=result.warnings,
        notes=result.notes,
        statement=statement(view, inputs),
        plain=_PLAIN_WORDS,
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        **content,
    )
    return page.encode(errors="backslashreplace")


def _visible(value: Any) -> Any:
    """A label's control characters are spelt out, as on the screen. Its line breaks stay."""
    if type(value) is str and not value.isprintable():
        return "\n".join(map(printable, value.splitlines()))
    return value

"""One self-contained HTML page for a result, and its figures as files if they are asked for."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from importlib import import_module

from multical_cli import limits
from multical_cli.api.result import Result
from multical_cli.messages import Messages
from multical_cli.report.digest import digest_of
from multical_cli.report.frame import filled
from multical_cli.report.gallery import MOST_CHARTS, Gallery
from multical_cli.report.layout import Digest, Section, View

_PAGE_ROWS = 120
_WAVES_IN_FULL = 24
# Facts for the analyst, which the methods give.
_TECHNICAL = ("method", "λ", "replicates")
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


def render(result: Result, view: View, inputs: Mapping[str, str], messages: Messages) -> dict[str, bytes]:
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
    gallery.warn(messages)
    return {**gallery.saved, f"{command}.html": page}

"""Make a result into a document: its command's own parts, between the warnings and the methods."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from importlib import import_module

from multical_cli.api.result import Result
from multical_cli.document.outline import Document, Note, Part
from multical_cli.guesses.guess import TO_PASTE
from multical_cli.report.methods.statement import statement, supplied
from multical_cli.report.view import View
from multical_cli.settings.options import Settings

# Each command's kind of document, and the module in `commands` whose `part` is what it says of one wave. `tables`
# compares the waves, and so takes them all.
_COMMANDS = {
    "describe": ("Codebook", "describe"),
    "cells": ("Cells and coverage", "cells"),
    "weight": ("Survey weights", "weight"),
    "balance": ("Balance check", "weight"),
    "trace": ("Balance against precision", "trace"),
    "drp": ("Survey estimates", "drp"),
    "tables": ("Tables", "tables"),
    "compare": ("Weighting schemes compared", "compare"),
    "simulate": ("Simulation", "simulate"),
}
# The others are the analyst's own checks, which open with their files and warnings.
_FOR_CLIENTS = ("drp", "tables")
_ON_TOP = ("sponsor", "conducted_by", "population", "mode", "field_dates", "source")
_WARNINGS_ON_TOP = 6
_SENTENCE_END = re.compile(r"(?<=\.)\s+(?=[A-Z]|--[a-z])")
_FLAG = re.compile(r"(?<![\w'-])--[a-z]")


def document_of(result: Result, settings: Settings, inputs: Mapping[str, str]) -> Document:
    """Returns all that is said of a result. `inputs` gives each input's role by its name."""
    view, (kind, module) = View.of(result, settings), _COMMANDS[settings.command]
    part_of: Callable[[View], Part] = import_module(f"multical_cli.report.commands.{module}").part
    kind = "Unweighted tables" if settings.tables.unweighted else kind
    views = [view] if settings.command == "tables" else view.waves
    is_for_client = settings.command in _FOR_CLIENTS
    warnings = [] if is_for_client else _on_top(result.warnings)
    parts = [_named(part_of(each), each.wave) for each in views]
    notes = [
        Note("Warnings", list(result.warnings) if warnings != result.warnings else [], "analyst", "list"),
        Note("How the files were read", list(result.notes), "analyst", "list"),
        Note("Columns", _columns(parts[0]) if is_for_client and not settings.run.no_report else [], "analyst"),
        *statement(view, inputs),
    ]
    notes = [note for note in notes if any(note.texts)]
    return Document(
        kind,
        title=settings.about.given.get("title", kind),
        about=[note for item, note in supplied(view).items() if item in _ON_TOP],
        inputs=[] if is_for_client else list(inputs),
        warnings=Note("Before you use these results", warnings),
        parts=parts,
        methods=[note for note in notes if note.audience == "client"],
        for_analyst=[note for note in notes if note.audience == "analyst"],
        is_searchable=settings.command in ("describe", "tables"),
    )


def _named(part: Part, wave: str) -> Part:
    return replace(part, headline=f"{wave}: {part.headline}", wave=wave) if wave else part


def _columns(part: Part) -> list[str]:
    """Returns the name behind each question's number."""
    return ["; ".join(f"{each.number}. {each.name}" for each in part.sections if each.number)]


def _on_top(warnings: Sequence[str]) -> list[str]:
    rest = [f"All {len(warnings):,} warnings are at the end of this page."] if len(warnings) > _WARNINGS_ON_TOP else []
    return [*(without_advice(each.partition(TO_PASTE)[0].rstrip()) for each in warnings[:_WARNINGS_ON_TOP]), *rest]


def without_advice(warning: str) -> str:
    """Returns a warning without the advice about flags that ends it. The page's end gives it whole."""
    ends = [found.start() for found in _SENTENCE_END.finditer(warning)]
    while ends and _FLAG.search(warning, ends[-1]):
        warning = warning[: ends.pop()]
    return warning

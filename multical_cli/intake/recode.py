"""Step: `--missing-values`, `--bin` and `--collapse`, applied in that order and to every file alike."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from multical_cli.columns.labels import Labels
from multical_cli.columns.numbers import is_number
from multical_cli.columns.references import leading_name, splits, variable_and_rest
from multical_cli.columns.spelling import as_text, fold
from multical_cli.errors import InputError, OptionError
from multical_cli.intake.inputs import Inputs, Sources
from multical_cli.intake.levels import share_value_labels
from multical_cli.messages import Faults, Messages, printable, quoted, suggestion
from multical_cli.settings.inputs import DataOptions

# Each name's column, from every file that holds it.
Versions = dict[str, list[Labels]]


def recode(inputs: Inputs, sources: Sources, data: DataOptions, messages: Messages, faults: Faults) -> Inputs:
    files = [inputs.labels, *(table.labels for table in inputs.tallies)]
    names = dict.fromkeys(name for file in files for name in file)
    columns = {name: [file[name] for file in files if name in file] for name in names}
    offered = [column for source in (sources.respondents, sources.population) if source for column in source.columns]
    columns = _recoded(columns, data, [name for name in offered if name not in names], messages, faults)
    labels, *others = [{name: columns[name].pop(0) for name in file} for file in files]
    tallies = [replace(table, labels=own) for table, own in zip(inputs.tallies, others, strict=True)]
    population = tallies.pop(0) if inputs.population else None
    return replace(inputs, labels=labels, population=population, published=replace(inputs.published, tables=tallies))


def _recoded(columns: Versions, data: DataOptions, unused: list[str], messages: Messages, faults: Faults) -> Versions:
    """A recode of one of the `unused` columns is skipped: it comes from a config that serves other commands too."""
    names = list(columns)
    versions = [share_value_labels(each, messages) for each in columns.values()]
    known = [*names, *unused]
    for text in data.missing_values:
        index, label = leading_name(text, "=", known) or (None, text)
        chosen = [i for i in range(len(names)) if index in (None, i)]
        if chosen and not any(column.named(label) for i in chosen for column in versions[i]):
            messages.warn(f"--missing-values {quoted(text)} matches no value in the columns used.")
        for i in chosen:
            versions[i] = _relabelled(versions[i], label, "", "")
    for text in data.bin:
        index, cuts = variable_and_rest(text, "=", known, "--bin", "VAR=18,30,65")
        if _in_use(index, names, f"--bin {quoted(text)}", messages):
            with faults.caught():
                versions[index] = _banded(versions[index], _cut_points(cuts), messages)
    for text in data.collapse:
        index, move = variable_and_rest(text, ":", known, "--collapse", "VAR:OLD=NEW")
        if _in_use(index, names, f"--collapse {quoted(text)}", messages):
            with faults.caught():
                versions[index] = _collapsed(names[index], versions[index], move)
    return dict(zip(names, versions, strict=True))


def _in_use(index: int, names: list[str], option: str, messages: Messages) -> bool:
    if index >= len(names):
        messages.warn(f"{option} has no effect: this run does not use that column.")
    return index < len(names)


def _level_named(columns: list[Labels], word: str) -> tuple[str, str] | None:
    """The text and stored value of the level that a label or a code stands for, in whichever file has it."""
    found = [(c.texts[code], c.stored[code]) for c in columns for code in c.named(word) if c.texts[code]]
    return next((level for level in found if fold(level[0]) == fold(word)), next(iter(found), None))


def _relabelled(columns: list[Labels], word: str, text: str, stored: str) -> list[Labels]:
    """Move a level in every file. Its number moves with it, unless the level is a band of numbers."""
    old, moved = fold((_level_named(columns, word) or (word,))[0]), []
    for column in columns:
        codes = {code for code, own in enumerate(column.texts) if own and fold(own) == old}
        texts = [text if code in codes else own for code, own in enumerate(column.texts)]
        values = [stored if code in codes and not column.is_banded else own for code, own in enumerate(column.stored)]
        book = (
            {**column.codebook, stored: text} if column.codebook and text and not is_number(text) else column.codebook
        )
        moved.append(replace(column, texts=texts, stored=values, codebook=book))
    return moved


def _collapsed(name: str, columns: list[Labels], move: str) -> list[Labels]:
    ways = [(old, new.strip()) for old, new in splits(move, "=") if old.strip() and new.strip()]
    if not ways:
        raise OptionError(f"--collapse takes VAR:OLD=NEW, not {quoted(f'{name}:{move}')}.")
    possible = [(old, new) for old, new in ways if _level_named(columns, old)]
    if not possible:
        levels = sorted({text for column in columns for text in column.texts if text})
        old = ways[-1][0]
        raise InputError(f"--collapse: {printable(name)} has no level {quoted(old)}. {suggestion(old, levels)}")
    old, new = next(((old, new) for old, new in possible if _level_named(columns, new)), possible[0])
    return _relabelled(columns, old, *(_level_named(columns, new) or (new, new)))


def _cut_points(text: str) -> list[float]:
    try:
        cuts = [float(part) for part in text.split(",")]
    except ValueError:
        cuts = []
    if not cuts or not np.isfinite(cuts).all() or any(low >= high for low, high in pairwise(cuts)):
        raise OptionError(f"--bin takes rising numbers, as in age=18,30,65, not {quoted(text)}.")
    return cuts


def _banded(columns: list[Labels], cuts: list[float], messages: Messages) -> list[Labels]:
    """Text is left as it is, so one file may hold years and the other the bands, such as 18-29 and 65+."""
    numbers = [column.distinct_numbers(messages)[0] for column in columns]
    seen = np.concatenate([values[np.isfinite(values)] for values in numbers])
    if not seen.size:
        raise InputError(f"--bin needs numbers, and {columns[0].where} has none. Merge labels with --collapse.")
    if (np.append(seen, cuts) % 1 == 0).all():
        inner = [as_text(a) if b - a == 1 else f"{as_text(a)}-{as_text(b - 1)}" for a, b in pairwise(cuts)]
    else:
        inner = [f"{as_text(a)} to <{as_text(b)}" for a, b in pairwise(cuts)]
    bands = [f"<{as_text(cuts[0])}", *inner, f"{as_text(cuts[-1])}+"]
    banded = []
    for column, values in zip(columns, numbers, strict=True):
        column.warn_of_labelled_numbers(values, messages)
        band = np.searchsorted(cuts, values, side="right")
        texts = [
            bands[b] if number else text
            for b, number, text in zip(band, np.isfinite(values), column.texts, strict=True)
        ]
        banded.append(replace(column, texts=texts, codebook={}, is_banded=True))
    return banded

"""Step: `--missing-values`, `--bin` and `--collapse`, in that order, and in every file unless one is named."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from multical_cli.columns.labels import Labels, labels_of, levels_suggested, without_code
from multical_cli.columns.levels import share_value_labels
from multical_cli.columns.numbers import is_number
from multical_cli.columns.ranges import range_of
from multical_cli.columns.references import leading_name, readings_among, variable_named
from multical_cli.columns.source import Source
from multical_cli.columns.spelling import as_text, fold, fold_name, spelt_name, spelt_value
from multical_cli.errors import InputError
from multical_cli.inputs.binding import blanks_named
from multical_cli.inputs.files import File, Files
from multical_cli.inputs.stages import Inputs
from multical_cli.intake.recodes.periods import in_periods
from multical_cli.messages import Faults, Messages, pasteable, printable, quoted
from multical_cli.settings.conditions import scoped
from multical_cli.settings.groups.inputs import DataOptions
from multical_cli.settings.rules import Collapse


@dataclass
class _ColumnVersions:
    """Each used column, from every file that holds it. `unused` are the names of the files' other columns.

    `own_names` gives the respondents' name for each used column that a target file names otherwise.
    """

    versions: dict[str, list[Labels]]
    respondents: dict[str, Labels]
    unused: list[str]
    own_names: dict[str, str]

    @property
    def known(self) -> list[str]:
        return [*self.versions, *self.unused]

    def used_as(self, index: int) -> str | None:
        """The name under which the run uses one of the `known` columns, if it does."""
        name = self.known[index]
        return name if index < len(self.versions) else self.own_names.get(fold_name(name))

    def change(self, name: str, scope: str | None, how: Callable[[list[Labels]], list[Labels]]) -> None:
        """Recode a column in the files of a scope, under each name that it has."""
        names = self.respondents[name].source.names_of(name) if name in self.respondents else [name]
        for each in (each for each in names if each in self.versions):
            self._change(each, scope, how)

    def _change(self, name: str, scope: str | None, how: Callable[[list[Labels]], list[Labels]]) -> None:
        versions = self.versions[name]
        first_target = int(name in self.respondents)
        part = {None: slice(None), "respondents": slice(first_target), "population": slice(first_target, None)}[scope]
        if versions[part]:
            versions[part] = how(versions[part])


def recode(
    inputs: Inputs, files: Files, data: DataOptions, area_data: Source | None, messages: Messages, faults: Faults
) -> Inputs:
    by_file = [inputs.labels, *(_as_declared(table.labels, inputs.respondents) for table in inputs.tallies)]
    names = dict.fromkeys(name for file in by_file for name in file)
    offered = [column for file in files.tables for column in file.source.columns]
    columns = _ColumnVersions(
        {name: share_value_labels([file[name] for file in by_file if name in file], messages) for name in names},
        inputs.labels,
        [name for name in offered if name not in names],
        {
            fold_name(theirs): name
            for file in files.tables
            for name in names
            if (theirs := file.source.other_names.get(fold_name(name)))
        },
    )
    for text in data.missing_values:
        _blank(columns, text, data, Messages() if area_data and _is_in(area_data, text) else messages)
    for bands in data.bin:
        index = variable_named(bands.name, columns.known, "--bin")
        if name := _in_use(columns, index, f"--bin {quoted(str(bands))}", messages):
            with faults.caught():
                how = partial(in_periods, bands.period) if bands.period else partial(_banded, bands.points)
                columns.change(name, bands.scope, partial(how, messages))
    for move in data.collapse:
        index, readings = readings_among(move, columns.known) or (
            variable_named(move.name, columns.known, "--collapse"),
            [move],
        )
        if name := _in_use(columns, index, f"--collapse {quoted(str(move))}", messages):
            with faults.caught():
                columns.change(name, readings[0].scope, partial(_collapsed, name, readings, messages))
    labels, *others = [{name: columns.versions[name].pop(0) for name in file} for file in by_file]
    return replace(inputs, labels=labels).with_tallies(
        [replace(table, labels=own) for table, own in zip(inputs.tallies, others, strict=True)]
    )


def _as_declared(columns: dict[str, Labels], respondents: Source | None) -> dict[str, Labels]:
    """A target file's columns, with the labels that a question's `answers` gives the respondents' own."""
    columns = dict(columns)
    for each in respondents.questions if respondents else ():
        for name in {*each.columns, *each.owned} & columns.keys():
            pairs = zip(columns[name].texts, columns[name].stored, strict=True)
            texts = [
                text and (each.renamed.get(fold(text)) or each.renamed.get(fold(raw), text)) for text, raw in pairs
            ]
            columns[name] = replace(columns[name], texts=texts)
    return columns


def _is_in(area_data: Source, text: str) -> bool:
    """Return whether an entry of `--missing-values` names a value of the areas' file."""
    file, table = File(area_data, "population"), area_data.read(area_data.columns)
    return any(
        labels_of(area_data, name, table).named(word)
        for name in area_data.columns
        for word in blanks_named(name, file, [text])
    )


def _blank(columns: _ColumnVersions, text: str, data: DataOptions, messages: Messages) -> None:
    scope, rest = scoped(text)
    index, label = leading_name(rest, "=", columns.known) or (None, rest)
    chosen = [name for name in columns.versions if index is None or name == columns.used_as(index)]
    name, in_conditions = "" if index is None else columns.known[index], set(map(fold_name, data.columns_in_conditions))
    # A condition has seen the value already, and its column may have been replaced since.
    if not (fold_name(name) in in_conditions if name else in_conditions):
        if chosen and not any(column.named(label) for each in chosen for column in columns.versions[each]):
            messages.warn(f"--missing-values {quoted(text)} matches no value in the columns used.")
        elif not chosen and "drop" in (data.general_policy, data.policies.get(name)):
            condition = f"{spelt_name(name)} != {spelt_value(label)}"
            messages.warn(
                f"--missing-values {quoted(text)} drops nobody: this run does not use that column. To leave out those "
                f"rows, say {printable(pasteable('--where', condition))}."
            )
    for each in chosen:
        columns.change(each, scope, partial(_relabelled, label, "", ""))


def _in_use(columns: _ColumnVersions, index: int, option: str, messages: Messages) -> str | None:
    """Return a column's name, or warn that this run does not use it: a config may serve other commands too."""
    if name := columns.used_as(index):
        found = columns.respondents[name].source.question_named(name) if name in columns.respondents else None
        if found and found.declaration.has_options:
            messages.warn(
                f"{option} changes no option's share. Merge options with a net in {printable(found.declaration.title)}."
            )
        return name
    messages.warn(f"{option} has no effect: this run does not use that column.")
    return None


def _levels_named(columns: list[Labels], word: str) -> list[tuple[str, str]]:
    """The text and stored value of each level that a label or a code stands for, in whichever file has it."""
    found = [(c.texts[code], c.stored[code]) for c in columns for code in c.named(word) if c.texts[code]]
    by_label = [level for level in found if fold(word) in (fold(level[0]), fold(without_code(*level)))]
    return by_label or found[:1]


def _relabelled(word: str, text: str, stored: str, columns: list[Labels]) -> list[Labels]:
    """Move a level in every file. Its number moves with it, unless the level is a band of numbers."""
    old, moved = {fold(level) for level, _ in _levels_named(columns, word)}, []
    for column in columns:
        codes = {code for code, own in enumerate(column.texts) if own and fold(own) in old}
        if column.is_banded and not old:
            codes = set(_put_in_a_band(column, word))
        texts = [text if code in codes else own for code, own in enumerate(column.texts)]
        values = [stored if code in codes and not column.is_banded else own for code, own in enumerate(column.stored)]
        is_label = column.codebook and text and not is_number(text) and not column.is_banded
        moved.append(
            replace(
                column,
                texts=texts,
                stored=values,
                codebook={**column.codebook, stored: text} if is_label else column.codebook,
            )
        )
    return moved


def _put_in_a_band(column: Labels, word: str) -> list[int]:
    """Return the values that were a range such as 90+ before `--bin` placed them, so they can still be moved."""
    if not column.is_banded or range_of(word) is None:
        return []
    return [code for code, answer in enumerate(column.answers) if column.texts[code] and fold(answer) == fold(word)]


def _collapsed(name: str, readings: list[Collapse], messages: Messages, columns: list[Labels]) -> list[Labels]:
    """Move a level, by the reading whose old level exists, and best by one whose new level does too."""
    ways = [(each.old, each.new) for each in readings]
    possible = [
        (old, new) for old, new in ways if _levels_named(columns, old) or any(_put_in_a_band(c, old) for c in columns)
    ]
    if not possible and _respells_a_state(*ways[-1]):
        messages.note(f"--collapse: nobody has {quoted(ways[-1][0])} in {quoted(name)}.")
        return columns
    if not possible:
        raise InputError(
            f"--collapse: {printable(name)} has no level {quoted(ways[-1][0])}. "
            f"{levels_suggested(ways[-1][0], columns)}"
        )
    old, new = next(((old, new) for old, new in possible if _levels_named(columns, new)), possible[0])
    text, stored = next(iter(_levels_named(columns, new)), (new, new))
    return _relabelled(old, text, stored, columns)


def _respells_a_state(old: str, new: str) -> bool:
    """Whether both name one state. A list of all the states is then right for a poll that lacks some."""
    from multical_cli.matching.topics.places import same_states

    return bool(same_states([old], [new]))


def _banded(cuts: Sequence[float], messages: Messages, columns: list[Labels]) -> list[Labels]:
    """Cut numbers into bands. A range such as 90+ joins the band that holds all of it, and other text stays."""
    numbers = [column.distinct_numbers(messages)[0] for column in columns]
    seen = np.concatenate([values[np.isfinite(values)] for values in numbers])
    if not seen.size and not any(range_of(text) for column in columns for text in column.texts):
        raise InputError(
            f"--bin needs numbers, and {columns[0].where} has none. Merge labels with --collapse. For dates, give it "
            "week, month, quarter or year."
        )
    if (np.append(seen, cuts) % 1 == 0).all():
        inner = [as_text(a) if b - a == 1 else f"{as_text(a)}-{as_text(b - 1)}" for a, b in pairwise(cuts)]
    else:
        inner = [f"{as_text(a)} to <{as_text(b)}" for a, b in pairwise(cuts)]
    bands = [f"<{as_text(cuts[0])}", *inner, f"{as_text(cuts[-1])}+"]

    def band_of_range(text: str) -> str:
        ends = np.searchsorted(cuts, range_of(text) or (-np.inf, np.inf), side="right")
        return bands[ends[0]] if ends[0] == ends[1] else text

    banded = []
    for column, values in zip(columns, numbers, strict=True):
        places = np.searchsorted(cuts, values, side="right")
        texts = [
            bands[place] if is_numeric else band_of_range(text)
            for place, is_numeric, text in zip(places, np.isfinite(values), column.texts, strict=True)
        ]
        banded.append(replace(column, texts=texts, is_banded=True))
    return banded

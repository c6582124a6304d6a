"""Make one declaration hold for its columns.

The stored values stay as they are, but for those who were not asked. Blanks, merges and order go into the codebook.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from multical_cli.arrays import Mask
from multical_cli.choices.choice import Choice
from multical_cli.choices.shapes import choices_of
from multical_cli.columns.answers import answer_named, listed_answers, new_labels, values_named
from multical_cli.columns.codebook import NO_VALUE
from multical_cli.columns.distinct import encode
from multical_cli.columns.labels import Labels, labelled, labels_of, levels_suggested
from multical_cli.columns.numbers import is_number, is_text
from multical_cli.columns.questionnaire import Questionnaire
from multical_cli.columns.source import Declared, Source
from multical_cli.columns.spelling import as_text, fold
from multical_cli.errors import InputError
from multical_cli.groupby import group_cells
from multical_cli.guesses.exports.stated import stated_by
from multical_cli.guesses.groups import stem_and_endings
from multical_cli.guesses.guess import NONE_CHOSEN, Guess
from multical_cli.guesses.nonanswers import answers_in
from multical_cli.inputs.binding import bind, blanks_named, warn_of_codes_in_range
from multical_cli.inputs.files import File
from multical_cli.messages import Messages, quoted
from multical_cli.settings.questions import Declaration


class DeclaredColumns:
    """One declaration, applied to a file. Its columns are read from `before`, which no declaration has changed."""

    def __init__(
        self, declaration: Declaration, file: File, before: Source, missing_values: Sequence[str], messages: Messages
    ) -> None:
        self.declaration, self.file, self.before = declaration, file, before
        self.missing_values, self.messages = missing_values, messages

    def applied(self, columns: tuple[str, ...], owned: tuple[str, ...]) -> Source:
        """The file with the question. It holds for the `owned` columns themselves, and for a column under its name."""
        declaration, name, table = self.declaration, self.declaration.name, self.before.read(columns)
        given = [self._with_unused_codes(column, table) for column in columns]
        self._check_words(given)
        everyone = np.ones(len(table), bool)
        source = self.file.source
        if not declaration.among or name in {each.text for each in declaration.among.names}:
            source = self._built(given, table, owned, everyone, is_for_among=bool(declaration.among))
        if declaration.among:
            (predicate,) = bind(
                declaration.among, [replace(self.file, source=source)], self.missing_values, self.messages
            ).values()
            warn_of_codes_in_range(predicate, source, predicate(source.head), self.messages)
            if not (asked := predicate(source.read(predicate.columns))).any():
                raise InputError(
                    declaration.fault("among", f"nobody in {source.name} meets {quoted(str(declaration.among))}.")
                )
            source = self._built(given, table, owned, asked)
        return source

    def _built(
        self, given: Sequence[Labels], table: pa.Table, owned: tuple[str, ...], asked: Mask, is_for_among: bool = False
    ) -> Source:
        declaration, source, columns = self.declaration, self.file.source, tuple(table.column_names)
        is_renamed = len(columns) == 1 and not declaration.has_options and not self.before.matches(declaration.name)
        names = {name: name for name in owned} | ({declaration.name: columns[0]} if is_renamed else {})
        values = {new: table[old] for new, old in names.items()}
        if not asked.all():
            values = {
                name: pc.take(each, pa.array(np.arange(len(asked)), mask=~asked)) for name, each in values.items()
            }
        source = source.with_columns(values, source.codebook.with_entries(names, self.before.codebook))
        renamed: dict[str, str] = {}
        for new, old in names.items():
            source = self._described(source, new, given[columns.index(old)], given, table, renamed)
        if declaration.has_options:
            source = self._with_choices(source, columns, asked, is_for_among)
        found = Declared(declaration, (declaration.name,) if is_renamed else columns, owned, asked, renamed)
        return replace(source, questions=(*source.questions, found))

    def _described(
        self,
        source: Source,
        name: str,
        column: Labels,
        given: Sequence[Labels],
        table: pa.Table,
        renamed: dict[str, str],
    ) -> Source:
        """The file with one column's wording, blanks, labels and order. `renamed` gains each label that is changed."""
        declaration, texts = self.declaration, list(column.texts)
        entries: dict[str, object] = {}
        if declaration.answers and not declaration.has_options:
            later = {code for word in blanks_named(name, self.file, self.missing_values) for code in column.named(word)}
            labels = new_labels(declaration, [column, *given])
            for code in set(range(len(texts))) - later:
                texts[code] = labels.get(code) or (texts[code] and (declaration.other or texts[code]))
            renamed |= {
                fold(as_text(word)): str(label)
                for label, words in declaration.answers
                for word in words
                if isinstance(word, str)
            }
            renamed |= {
                fold(old): new for old, new in zip(column.texts, texts, strict=True) if old and fold(old) != fold(new)
            }
            entries["level_orders"] = listed_answers(declaration, [column, *given])
        blanks = {code for word in declaration.blank for code in values_named(word, column)}
        raws = self._raw(column.column, table)
        if any(fold(old) != fold(new) for old, new in zip(column.texts, texts, strict=True)):
            entries["value_labels"] = column.codebook | {
                raw: text for raw, text in zip(raws, texts, strict=True) if text
            }
            entries["is_merged"] = True
        if blanks or entries.get("is_merged"):
            gone = [raw for code, raw in enumerate(raws) if raw and (code in blanks or not texts[code])]
            is_numeric = not is_text(self.before.head[column.column])
            values = [float(raw) if is_numeric and is_number(raw) else raw for raw in gone]
            entries["missing_ranges"] = [{"lo": value, "hi": value} for value in values]
        item = {self.before.find(each): text for each, text in declaration.items}.get(column.column, "")
        if (declaration.wording or item) and not declaration.has_options:
            own = [Questionnaire(self.before).wording(each.column) or each.column for each in given]
            stem, endings = stem_and_endings(own) if len(given) > 1 else ("", [""])
            item = item or endings[given.index(column)]
            entries["column_labels"] = " - ".join(filter(None, [declaration.wording or stem, item]))
        changes: dict[str, Any] = {
            key: {**getattr(source.codebook, key), name: value} for key, value in entries.items()
        }
        return replace(source, codebook=replace(source.codebook, **changes))

    def _with_choices(self, source: Source, columns: tuple[str, ...], asked: Mask, is_for_among: bool) -> Source:
        """The file with a column under the question's name, which lists the options that each respondent chose.

        If it `is_for_among`, the question's own, one whose boxes are all blank is blank. Elsewhere, they chose none.
        """
        declaration, table = self.declaration, source.read(columns)
        labels = [labels_of(source, name, table) for name in columns]
        labels = [each.without(blanks_named(each.column, self.file, self.missing_values)) for each in labels]
        guess = Guess(
            replace(declaration, kind=declaration.kind or "multi"), Messages(), stated_by(self.before).of(columns)
        )
        choices = choices_of(guess, labels, np.zeros(len(asked), int), asked)
        chosen, answered = np.array([each.chosen for each in choices]), np.any([each.asked for each in choices], axis=0)
        if self.before.matches(declaration.name):
            name, (codes, example) = columns[0], group_cells(labels[0].codes[None])
            texts = [labels[0].stored[code] for code in labels[0].codes[example]]
        else:
            name, (codes, example) = (
                declaration.name,
                group_cells(chosen * 1 + 2 * ~np.array([each.asked for each in choices])),
            )
            texts = [_listed(choices, row) for row in example]
            source = source.with_columns(
                {name: pa.array(texts, pa.string()).take(pa.array(codes, mask=~answered))}, source.codebook
            )
        options = {
            word: {text: bool(each.chosen[row]) for text, row in zip(texts, example, strict=True) if each.asked[row]}
            for each in choices
            for word in map(fold, (*each.aliases, each.level, each.label))
        }
        options[fold(NONE_CHOSEN)] = {
            text: not chosen[:, row].any() for text, row in zip(texts, example, strict=True) if answered[row]
        }
        if is_for_among:
            has_value = np.any([np.isin(each.codes, answers_in(each)) for each in labels], axis=0)
            options[NO_VALUE] = {text: not has_value[row] for text, row in zip(texts, example, strict=True)}
        wording = {name: declaration.wording} if declaration.wording else {}
        book = source.codebook
        return replace(
            source,
            codebook=replace(
                book, options={**book.options, name: options}, column_labels={**book.column_labels, **wording}
            ),
        )

    def _raw(self, column: str, table: pa.Table) -> list[str]:
        """The column's distinct values as stored, and then the labelled codes that nobody has."""
        return list(dict.fromkeys([*encode(table[column])[1], *self.before.codebook.labels_of(column)]))

    def _with_unused_codes(self, column: str, table: pa.Table) -> Labels:
        return labelled(self.before, column, encode(table[column])[0], self._raw(column, table))

    def _check_words(self, given: Sequence[Labels]) -> None:
        """Refuse a value that no column has. In a column of lists, it may be a part of one."""
        declaration = self.declaration
        is_list = declaration.has_options and len(given) == 1
        for key in ("blank", "ticked"):
            for word in getattr(declaration, key):
                text = as_text(word)
                if answer_named(word, given) is None and not (
                    is_list and any(fold(text) in fold(each) for each in given[0].texts)
                ):
                    hint = levels_suggested(text, given)
                    raise InputError(declaration.fault(key, f"no value or label is {quoted(text)}. {hint}"))
        seen: dict[str, str] = {}
        for label, word in [(own, each) for own, words in declaration.answers for each in words or (own,)]:
            if seen.setdefault(fold(answer_named(word, given) or as_text(word)), as_text(label)) != as_text(label):
                raise InputError(declaration.fault("answers", f"{quoted(as_text(word))} is given twice. Keep one."))


def _listed(choices: Sequence[Choice], row: int) -> str:
    """One respondent's options as text, with any that they were not shown."""
    chosen = "; ".join(each.label for each in choices if each.chosen[row]) or NONE_CHOSEN
    unasked = "; ".join(each.label for each in choices if not each.asked[row])
    return f"{chosen} (not asked: {unasked})" if unasked else chosen

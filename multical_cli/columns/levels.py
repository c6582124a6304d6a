"""Give one variable the same codes in every file. Levels match by label, never by position."""

import re
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

import numpy as np

from multical_cli import limits
from multical_cli.arrays import Ints
from multical_cli.columns.labels import Labels, without_code
from multical_cli.columns.spelling import fold
from multical_cli.errors import InputError
from multical_cli.messages import Messages, listing, printable, quoted

BLANK_LEVEL = "(missing)"

_DECIMAL = re.compile(r"[+-]?\d{1,40}([.,]\d{1,40})?", re.ASCII)


def share_value_labels(columns: Sequence[Labels], messages: Messages) -> list[Labels]:
    """Lend a labelled file's value labels to a file that gives the codes instead."""
    lender = next((column for column in columns if column.codebook), None)
    if lender is None:
        return list(columns)
    by_code = {fold(code): text for code, text in lender.codebook.items() if text}
    labels = {fold(text) for text in by_code.values()}
    shared = []
    for column in columns:
        keys = {fold(column.texts[code]) for code in column.used()}
        as_codes, as_labels = keys & by_code.keys(), keys & labels
        if not column.codebook and len(as_codes) > len(as_labels):
            messages.note(f"{column.where} gives the codes of {lender.source.name}; its labels are used.")
            texts = [by_code.get(fold(text), text) for text in column.texts]
            column = replace(column, texts=texts, answers=texts, codebook=lender.codebook)
        elif not column.codebook and len(as_codes) == len(as_labels) and any(fold(by_code[k]) != k for k in as_codes):
            messages.warn(f"{column.where} fits both the labels and the codes of {lender.source.name}: read as labels.")
        shared.append(column)
    return _merged_where_a_file_has(shared, messages)


def _merged_where_a_file_has(columns: list[Labels], messages: Messages) -> list[Labels]:
    """Codes that share a label are one level after all if another file knows only the label."""
    plain = {fold(text) for column in columns for text in column.texts}
    merged = []
    for column in columns:
        own = {fold(text) for text in column.texts}
        bare = {code: without_code(text, code) for code, text in column.codebook.items()}
        joined = {
            code: text for code, text in bare.items() if text != column.codebook[code] and fold(text) in plain - own
        }
        texts = [joined.get(code, text) if text else "" for code, text in zip(column.stored, column.texts, strict=True)]
        for label in dict.fromkeys(joined.values()):
            codes = [column.stored[code] for code in column.used() if texts[code] == label]
            if len(codes) > 1:
                messages.warn(
                    f"{column.where}: the codes {listing(codes)} share the label {quoted(label)}, and are one level, "
                    "since the other file has only that label. To keep them apart, give the codes there."
                )
        merged.append(
            replace(column, texts=texts, answers=texts, codebook=column.codebook | joined) if joined else column
        )
    return merged


def common_levels(name: str, columns: Sequence[Labels], messages: Messages) -> tuple[tuple[str, ...], list[Ints]]:
    """The levels in code-point order, spelt as the first file has them, and each file's codes (−1 if blank)."""
    spelling: dict[str, str] = {}
    keyed = []
    for column in columns:
        keys = {code: fold(column.texts[code]) for code in column.used()}
        own = set(keys.values())
        # 01001 and 1001 are one level across two files, but two levels within one.
        spare = {_value(key): key for key in spelling if key not in own and _value(key) is not None}
        for code in sorted(keys, key=lambda code: (-column.rows[code], column.texts[code])):
            text = column.texts[code]
            if len(text) > limits.LABEL_LENGTH:
                raise InputError(
                    f"{column.where} has a label of more than {limits.LABEL_LENGTH:,} characters, which is the "
                    f"limit: {quoted(text)}. Look for a stray quotation mark, or choose another column."
                )
            if keys[code] not in spelling:
                keys[code] = spare.pop(_value(keys[code]), keys[code])
            if (level := spelling.setdefault(keys[code], text.strip())) != text:
                messages.note(f"{printable(name)}: {quoted(text)} in {column.source.name} is taken as {quoted(level)}.")
        keyed.append(keys)
    order = {key: index for index, key in enumerate(sorted(spelling, key=spelling.__getitem__))}
    codes: list[Ints] = []
    for column, keys in zip(columns, keyed, strict=True):
        lookup = np.full(len(column.texts), -1, np.int32)
        lookup[list(keys)] = [order[key] for key in keys.values()]
        codes.append(lookup.take(column.codes))
    return tuple(spelling[key] for key in order), codes


def _value(key: str) -> Decimal | None:
    return Decimal(key.replace(",", ".")) if _DECIMAL.fullmatch(key) else None

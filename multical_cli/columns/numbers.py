"""Read numbers as people write them, and refuse those that can be read two ways."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from multical_cli.arrays import Floats, Mask
from multical_cli.columns.distinct import plain, widened
from multical_cli.columns.source import Source
from multical_cli.errors import InputError
from multical_cli.frozen import frozen
from multical_cli.messages import Messages, pasteable, quoted

_DECORATION = re.compile(r"^[$€£¥]\s*|\s*[%€]$")
_WIDE_FORMS = str.maketrans("０１２３４５６７８９．，％−", "0123456789.,%-")
_GAPS = " \u00a0\u202f\u2009'’"
_THREE_PLACES = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_FORMS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other}{_GAPS}]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][+-]?\d+)?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
_WITHOUT_GROUPING = {".": str.maketrans("", "", "," + _GAPS), ",": str.maketrans(",", ".", "." + _GAPS)}
# This many values that all end in three digits, beside bare whole numbers, are thousands and not chance.
_ENOUGH_GROUPED = 40
_ENOUGH_GROUPED_BETWEEN_COMMAS = 8
_SAMPLE, _FIRST_FEW = 1_000, 50


@frozen
class Notation:
    """How one column writes its numbers, and which of them stand for blanks.

    A mark that `is_assumed` was not shown by the rows seen, so a later number that depends on it is unreadable.
    """

    mark: str = "."
    missing: Sequence[Mapping[str, Any]] = ()
    is_assumed: bool = False

    def read(self, values: pa.Array | pa.ChunkedArray) -> tuple[Floats, Mask]:
        """The numbers, NaN where blank or unreadable, and which are unreadable."""
        numbers, unreadable = self._read(values)
        for span in (each for each in self.missing if not isinstance(each["lo"], str)):
            numbers = np.where((span["lo"] <= numbers) & (numbers <= span["hi"]), np.nan, numbers)
        return numbers, unreadable

    def _read(self, values: pa.Array | pa.ChunkedArray) -> tuple[Floats, Mask]:
        values = widened(plain(values))
        if not is_text(values) or (self.mark == "." and not self.is_assumed):
            try:
                numbers = pc.cast(values, pa.float64(), safe=False).to_numpy(zero_copy_only=False)
                return numbers, np.isinf(numbers)
            except pa.ArrowException:
                pass
        if not is_text(values):
            return np.full(len(values), np.nan), np.ones(len(values), bool)
        encoded = pc.fill_null(values, "").dictionary_encode()
        texts = encoded.dictionary.to_pylist()
        parsed = np.array([self._one(_bare(text)) for text in texts])
        unreadable = ~np.isfinite(parsed) & np.array([bool(text.strip()) for text in texts], bool)
        where = encoded.indices.to_numpy()
        return parsed[where], unreadable[where]

    def _one(self, text: str) -> float:
        if self.is_assumed and _THREE_PLACES.fullmatch(text):
            return np.nan
        return float(text.translate(_WITHOUT_GROUPING[self.mark])) if _FORMS[self.mark].fullmatch(text) else np.nan


def notation_of(
    source: Source, column: str, values: pa.Array | pa.ChunkedArray, messages: Messages, is_count: bool = False
) -> Notation:
    """Settle the decimal mark from the user's word, the column, or the file's other columns."""
    if not is_text(source.head[column]):
        return Notation(missing=source.codebook.missing_ranges.get(column, ()))
    values = plain(values)
    is_plain = _are_plain_numbers(values)
    if not is_plain:
        _mention_percent_signs(source, column, values, messages)
    if source.decimal:
        return Notation(source.decimal)
    points_are_usual = source.separator != ";"
    if points_are_usual and (is_plain or not pc.any(pc.match_substring_regex(values, r",|\..*\.")).as_py()):
        _warn_of_points_between_thousands(source, column, values, is_count, messages)
        return Notation()
    texts = [_bare(text) for text in pc.unique(values).drop_null().to_pylist()]
    marks = _proven_marks(texts)
    doubtful = [text for text in texts if _THREE_PLACES.fullmatch(text)]
    if not marks and doubtful:
        marks = _marks_by_context(source, texts, doubtful)
    if len(marks) > 1 or (doubtful and not marks):
        example = doubtful[0] if doubtful else next(text for text in texts if _proven_marks([text]) == {","})
        raise InputError(
            f"{source.name}, column {quoted(column)}: {quoted(example)} can be read with a decimal point or a "
            f"decimal comma. Say which: {pasteable('--decimal', f'{source.name}=point')} or "
            f"{pasteable('--decimal', f'{source.name}=comma')}."
        )
    if not marks:
        return Notation(is_assumed=True)
    mark = marks.pop()
    if mark == "," or any("," in text for text in texts if _FORMS[mark].fullmatch(text)):
        how = "a decimal comma" if mark == "," else "a decimal point, and commas between thousands"
        messages.note(f"{source.name}: {quoted(column)} is read with {how}.")
    return Notation(mark)


def _are_plain_numbers(values: pa.Array) -> bool:
    """Whether Arrow reads them all, which is quicker to ask than any pattern. It is slow to fail, so a few go first."""
    try:
        for part in (values[:_FIRST_FEW], values):
            pc.cast(part, pa.float64())
    except pa.ArrowException:
        return False
    return True


def in_percent(values: pa.Array | pa.ChunkedArray) -> Mask:
    """Which values are written with a percent sign."""
    if not is_text(values):
        return np.zeros(len(values), bool)
    return pc.fill_null(pc.match_substring_regex(plain(values), "[%％]"), False).to_numpy(zero_copy_only=False)


def _mention_percent_signs(source: Source, column: str, values: pa.Array, messages: Messages) -> None:
    signed = in_percent(values)
    texts = [text for text in values.filter(signed)[:_SAMPLE].to_pylist() if is_number(text)]
    if not texts:
        return
    where, example = f"{source.name}, column {quoted(column)}", texts[0].strip()
    unmarked = [
        text
        for text in values.filter(~signed)[:_SAMPLE].drop_null().to_pylist()
        if is_number(text) and text.strip("0., ")
    ]
    if unmarked:
        messages.warn(
            f"{where} mixes percentages and plain numbers: {quoted(example)} is read as {_bare(example)}, and "
            f"{quoted(unmarked[0])} as it stands. If the plain ones are shares, write all alike."
        )
    else:
        messages.note(f"{where} is in percent: {quoted(example)} is read as {_bare(example)}.")


def _warn_of_points_between_thousands(
    source: Source, column: str, values: pa.Array, is_count: bool, messages: Messages
) -> None:
    """12.400 is read as a decimal. It may be thousands if every point in the column has three digits after it."""
    first = map(_bare, values[:_FIRST_FEW].drop_null().to_pylist())
    if any("." in text and is_number(text) and not _THREE_PLACES.fullmatch(text) for text in first):
        return
    texts = [_bare(text) for text in values[:_SAMPLE].drop_null().to_pylist()]
    pointed = [text for text in texts if "." in text and is_number(text)]
    whole = [int(text) for text in texts if text.isascii() and text.isdigit() and len(text) < 20]
    if not pointed or not all(map(_THREE_PLACES.fullmatch, pointed)) or max(whole, default=0) >= 1_000:
        return
    decimals = [abs(float(text)) for text in pointed]
    is_padded = any(text.endswith("0") for text in pointed)
    is_odd = bool(whole) and (is_padded or max(whole) > max(decimals))
    is_percent = abs(sum(decimals) + sum(whole) - 100) < 1
    if (is_odd or is_count) and not is_percent:
        comma, point = (pasteable("--decimal", f"{source.name}={mark}") for mark in ("comma", "point"))
        messages.warn(
            f"{source.name}, column {quoted(column)}: {quoted(pointed[0])} is read as {float(pointed[0]):g}. If the "
            f"point stands between thousands, say {comma}; if not, {point}."
        )


def looks_numeric(values: pa.Array | pa.ChunkedArray) -> bool:
    """Whether at least half of the first values that are not blank are numbers, in either notation."""
    values = plain(values[:_SAMPLE])
    if not is_text(values):
        kind = values.type
        return bool(pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind))
    filled = {text: count for text, count in Counter(values.drop_null().to_pylist()).items() if text.strip()}
    numbers = sum(count for text, count in filled.items() if is_number(text))
    return numbers > 0 and 2 * numbers >= sum(filled.values())


def is_number(text: str) -> bool:
    return any(form.fullmatch(_bare(text)) for form in _FORMS.values())


def _marks_by_context(source: Source, texts: list[str], doubtful: list[str]) -> set[str]:
    used = {text[-4] for text in doubtful}
    if len(used) > 1:
        return set()
    other = {".", ","} - used
    enough = _ENOUGH_GROUPED_BETWEEN_COMMAS if source.separator == "," else _ENOUGH_GROUPED
    if len(doubtful) >= enough and any(text.isdigit() for text in texts):
        return other
    elsewhere: set[str] = set()
    for values in source.head.slice(0, _SAMPLE).columns:
        if is_text(values):
            column = [_bare(text) for text in plain(values).drop_null().to_pylist() if text.strip()]
            elsewhere |= _proven_marks(column) if all(map(is_number, column)) else set()
    return elsewhere if len(elsewhere) == 1 else set()


def _proven_marks(texts: Iterable[str]) -> set[str]:
    """The marks under which alone some text is a number."""
    fitting = ([mark for mark, form in _FORMS.items() if form.fullmatch(text)] for text in texts)
    return {marks[0] for marks in fitting if len(marks) == 1}


def _bare(text: str) -> str:
    return _DECORATION.sub("", text.translate(_WIDE_FORMS).strip())


def is_text(values: pa.Array | pa.ChunkedArray) -> bool:
    kind = values.type.value_type if pa.types.is_dictionary(values.type) else values.type
    return bool(pa.types.is_string(kind) or pa.types.is_large_string(kind))

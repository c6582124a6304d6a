"""An IPUMS extract's fixed-width records, cut into columns by its codebook. A row is a person."""

import codecs
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from multical_cli.arrays import Ints, Mask
from multical_cli.columns.distinct import encode
from multical_cli.columns.source import Source
from multical_cli.errors import InputError
from multical_cli.formats.microdata.blocks import first_block, line_blocks
from multical_cli.formats.microdata.ddi import Ddi, DdiVariable
from multical_cli.formats.request import Blob, Request
from multical_cli.frozen import frozen
from multical_cli.messages import quoted

_LONGEST_WHOLE_NUMBER = 18
_NUMBER = r"^[+-]?(\d+\.?\d*|\.\d+)$"


def read_fixed_width(blob: Blob, ddi: Ddi, request: Request) -> Source:
    request.detected.update(format="fixed width", encoding=ddi.encoding)
    records = _Records(blob, ddi, request.name)
    block, is_whole = first_block(blob)
    head = next(records.tables([block], list(records.variables)))
    if is_whole and not len(head):
        raise InputError(f"{request.name} holds no record of a person. Download the extract again.")
    return Source(request.name, head, [] if is_whole else [records], ddi.codebook(records.variables))


@frozen
class _Lines:
    """Some records, each with the number of its line in the file."""

    texts: pa.Array
    numbers: Ints

    def take(self, rows: Ints | Mask) -> "_Lines":
        return _Lines(self.texts.filter(rows) if rows.dtype == bool else self.texts.take(rows), self.numbers[rows])

    def followed_by(self, other: "_Lines") -> "_Lines":
        return _Lines(pa.concat_arrays([self.texts, other.texts]), np.concatenate([self.numbers, other.numbers]))

    @cached_property
    def _is_ascii(self) -> bool:
        return bool(pc.all(pc.string_is_ascii(self.texts)).as_py())

    def field(self, variable: DdiVariable) -> pa.Array:
        """Return a variable's text in each record, without its padding."""
        if self._is_ascii:
            cut = pc.binary_slice(self.texts.view(pa.binary()), variable.start, variable.end).view(pa.string())
        else:
            cut = pc.utf8_slice_codeunits(self.texts, variable.start, variable.end)
        return pc.ascii_trim_whitespace(cut)


@frozen
class _Records:
    """The people of a file, in batches. In a hierarchical one, each has the columns of the household above them."""

    blob: Blob
    ddi: Ddi
    name: str

    @cached_property
    def variables(self) -> Mapping[str, DdiVariable]:
        kinds = self.ddi.hierarchy
        return {
            name: each
            for name, each in self.ddi.variables.items()
            if not kinds or (name != kinds.told_by and {kinds.person, kinds.household} & set(each.records))
        }

    def __call__(self, columns: list[str]) -> Iterator[pa.Table]:
        return self.tables(line_blocks(self.blob, self.name), columns or list(self.variables)[:1])

    def tables(self, blocks: Iterable[bytes], columns: list[str]) -> Iterator[pa.Table]:
        kinds, variables = self.ddi.hierarchy, [self.variables[name] for name in columns]
        last_home = _Lines(pa.array([], pa.string()), np.zeros(0, np.int64))
        for lines in self._lines(blocks):
            codes, found = encode(lines.field(self.ddi.variables[kinds.told_by])) if kinds else (None, [""])
            self._check_widths(
                lines, np.array([self._width(kind) for kind in found], int)[0 if codes is None else codes]
            )
            people = homes = lines
            if kinds:
                people = homes = lines.take(np.array([kind == kinds.person for kind in found], bool)[codes])
            if kinds and kinds.household:
                every_home = last_home.followed_by(
                    lines.take(np.array([kind == kinds.household for kind in found], bool)[codes])
                )
                homes = self._homes_of(people, every_home)
                last_home = every_home.take(np.arange(len(every_home.numbers))[-1:])
            arrays = [
                self._values(people if not kinds or kinds.person in each.records else homes, each) for each in variables
            ]
            yield pa.table(arrays, names=columns)

    def _lines(self, blocks: Iterable[bytes]) -> Iterator[_Lines]:
        """Yield each block's lines that are not empty."""
        first, encoding = 1, self.ddi.encoding
        for block in blocks:
            if first == 1 and block.startswith(codecs.BOM_UTF8):
                block, encoding = block.removeprefix(codecs.BOM_UTF8), "utf-8"
            if b"\r" in block:
                block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            text = block.rstrip(b"\x1a\0").decode(encoding, "replace")
            texts = pc.split_pattern(pa.array([text], pa.string()), "\n").flatten()
            is_empty = pc.or_(pc.equal(texts, ""), pc.ascii_is_space(texts)).to_numpy(zero_copy_only=False)
            yield _Lines(texts, first + np.arange(len(texts))).take(~is_empty)
            first += len(texts) - 1

    def _width(self, kind: str) -> int:
        """Return the length of a kind of record; 0 if the codebook has no such kind."""
        held = (each for each in self.ddi.variables.values() if not self.ddi.hierarchy or kind in each.records)
        return max((each.end for each in held), default=0)

    def _check_widths(self, lines: _Lines, expected: Ints) -> None:
        """Refuse a record of another length than the codebook gives. Spaces after its end do no harm."""
        widths = pc.utf8_length(lines.texts).to_numpy()
        filled = pc.utf8_length(pc.ascii_rtrim_whitespace(lines.texts)).to_numpy()
        if (wrong := np.flatnonzero((widths < expected) | (filled > expected))).size:
            at, width = wrong[0], np.broadcast_to(expected, len(widths))[wrong[0]]
            described = f"describes records of {width}" if width else "describes no record that starts so"
            raise self._error(lines, at, f"it has {widths[at]} characters, but {self.ddi.name} {described}")

    def _homes_of(self, people: _Lines, homes: _Lines) -> _Lines:
        """Return each person's household: the one above them, which must agree on the variables that both have."""
        assert self.ddi.hierarchy
        above = np.searchsorted(homes.numbers, people.numbers) - 1
        is_lost = above < 0
        if not is_lost.any():
            homes = homes.take(above)
            for each in self.variables.values():
                if {self.ddi.hierarchy.person, self.ddi.hierarchy.household} <= set(each.records):
                    is_lost |= pc.not_equal(people.field(each), homes.field(each)).to_numpy(zero_copy_only=False)
        if is_lost.any():
            raise self._error(people, int(is_lost.argmax()), "this person does not follow their household's record")
        return homes

    def _values(self, lines: _Lines, variable: DdiVariable) -> pa.Array:
        texts = lines.field(variable)
        is_long_id = variable.end - variable.start > _LONGEST_WHOLE_NUMBER and not variable.decimals
        if variable.is_text or is_long_id:
            return texts
        texts = pc.if_else(pc.equal(texts, ""), None, texts)
        scale = 10.0**variable.decimals
        with suppress(pa.ArrowInvalid):
            whole = texts.cast(pa.int64())
            return pc.divide(whole.cast(pa.float64(), safe=False), scale) if variable.decimals else whole
        if (at := pc.index(pc.match_substring_regex(texts, _NUMBER), False).as_py()) >= 0:
            raise self._error(lines, at, f"{variable.name} is {quoted(texts[at].as_py())}, which is no number")
        # A point that is written stands where it is.
        return pc.divide(texts.cast(pa.float64()), pc.if_else(pc.match_substring(texts, "."), 1.0, scale))

    def _error(self, lines: _Lines, at: int, cause: str) -> InputError:
        return InputError(
            f"{self.name}, line {lines.numbers[at]}: {cause}. The file may be changed or cut short, or the codebook "
            "may be another extract's. Download both again."
        )

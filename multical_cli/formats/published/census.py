"""Tables from data.census.gov, whose labels nest as `Total:!!Male:!!18 to 24 years`.

A download has a row an area and a column a label, beside margins of error and annotations. The table view's export has
a row a label, nested by its indent, and a column an area.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from multical_cli.arrays import Floats
from multical_cli.columns.distinct import encode
from multical_cli.columns.source import Source
from multical_cli.columns.spelling import fold_name, spelt_value
from multical_cli.errors import InputError, OptionError
from multical_cli.formats.published.needs import (
    COUNT,
    TableNeeds,
    check_names_are_free,
    dimensions_flag,
    texts_at,
    texts_in,
)
from multical_cli.frozen import frozen
from multical_cli.messages import counted, listing, pasteable, quoted

NestedLabel = tuple[str, ...]

_VIEW_CORNER = "Label (Grouping)"
_KIND = "area_kind"
_NESTED = re.compile(r"^\s*(Estimate|Total:?|)!!\w|!!Estimate$")
_NO_COUNT = re.compile(r"margin of error|annotation|percent|errata", re.IGNORECASE)
_NUMBER = re.compile(r"(\d+|\d{1,3}(,\d{3})+)(\.\d+)?", re.ASCII)
_AREA_ID = re.compile(r"(\d{3})\w{4}US\w*")
# By summary level, the first three digits of an area's id.
_KINDS = {
    "010": "nation", "020": "region", "030": "division", "040": "state", "050": "county", "060": "county subdivision",
    "100": "block", "140": "tract", "150": "block group", "160": "place", "310": "metropolitan area",
    "400": "urban area", "500": "congressional district", "795": "microdata area", "860": "ZIP code area",
}  # fmt: skip
# Published counts are whole numbers that add up; this allows for tables that round each.
_ROUNDING_A_PART = 0.5


@frozen
class _Nested:
    """A census table. `counts` has a row an area and a column for each of `paths`, NaN where none is published."""

    areas: dict[str, list[str]]
    paths: list[NestedLabel]
    counts: Floats


def is_census(source: Source) -> bool:
    labels, _ = _labels(source)
    return _is_view(source) or sum(bool(_NESTED.search(label)) for label in labels) > 1


def _is_view(source: Source) -> bool:
    """Return whether it is the table view's export. Only the ACS adds `!!Estimate` to an area's name there."""
    return len(source.columns) > 1 and source.columns[0] == _VIEW_CORNER


def tidy_census(source: Source, dimensions: Sequence[str], needs: TableNeeds) -> Source:
    """A row for each area and innermost label. A label that ends sooner than the others stands for those below it."""
    labels, has_label_row = _labels(source)
    if needs.counts_by(source):
        return replace(source, head=source.head.slice(has_label_row))
    table = _from_view(source) if _is_view(source) else _from_download(source, labels, has_label_row)
    leaves = _leaves(source, table)
    paths = [table.paths[leaf] for leaf in leaves]
    if all(len(path) > 1 and path[0] == paths[0][0] for path in paths):
        paths = [path[1:] for path in paths]
    depth = max(map(len, paths))
    paths = [path + path[-1:] * (depth - len(path)) for path in paths]
    _check_dimensions(source, dimensions, paths)
    check_names_are_free(source, dimensions, [*table.areas, _KIND])

    areas, counts = _published(source, table.areas, table.counts[:, leaves], needs)
    cells = list(dict.fromkeys(path[: len(dimensions)] for path in paths))
    belongs = np.array([[path[: len(dimensions)] == cell for cell in cells] for path in paths], float)
    area, cell = np.divmod(np.arange(len(counts) * len(cells)), len(cells))
    kinds = _area_kinds(areas)
    if len(set(kinds)) > 1 or (kinds and needs.wants(_KIND)):
        areas[_KIND] = kinds
    columns = {name: texts_at(texts, area) for name, texts in areas.items()}
    columns |= {name: texts_at(texts, cell) for name, texts in zip(dimensions, zip(*cells, strict=True), strict=True)}
    deeper = f", summed over {counted(depth - len(dimensions), 'inner part')}" * (depth > len(dimensions))
    needs.messages.note(
        f"{source.name} is a census table of {counted(len(counts), 'area')} and {counted(len(cells), 'cell')}{deeper}. "
        "Its totals and margins of error are left out."
    )
    head = pa.table(columns | {COUNT: (counts @ belongs).ravel()})
    hints = [(_KIND, _overlap(source, kinds))] if len(set(kinds)) > 1 else []
    return Source(source.name, head, count=COUNT, hints=hints)


def _labels(source: Source) -> tuple[list[str], bool]:
    """Each column's label, and whether they are its first row, as in a frame. A file's are its header or wording."""
    if wording := source.codebook.column_labels:
        return [wording.get(name) or "" for name in source.columns], False
    if not len(source.head) or _is_view(source) or any("!!" in name for name in source.columns):
        return source.columns, False
    return [texts_in(column)[0] for column in source.head.slice(0, 1).columns], True


def _from_download(source: Source, by_position: list[str], has_label_row: bool) -> _Nested:
    labels = dict(zip(source.columns, by_position, strict=True))
    paths = {name: _path(label) for name, label in labels.items() if not _NO_COUNT.match(label.strip())}
    roots = {paths[name][0] for name in paths if "!!" in labels[name] and paths[name]}
    counts = {name: path for name, path in paths.items() if path and path[0] in roots}
    geography = [name for name, path in paths.items() if path and name not in counts]
    table = source.read([*geography, *counts]).slice(has_label_row)
    numbers = np.array([_numbers(table[name]) for name in counts]).reshape(len(counts), len(table))
    areas = {name: texts for name in geography if any(texts := texts_in(table[name]))}
    return _Nested(areas, list(counts.values()), numbers.T)


def _from_view(source: Source) -> _Nested:
    table = source.read(source.columns)
    names = [name for name in source.columns[1:] if not any(map(_NO_COUNT.match, name.split("!!")[1:]))]
    paths: list[NestedLabel] = []
    above: list[tuple[int, str]] = []
    for label in texts_in(table[0]):
        indent = len(label) - len(label.lstrip())
        above = [*(each for each in above if each[0] < indent), (indent, _bare(label))]
        paths.append(tuple(text for _, text in above))
    numbers = np.array([_numbers(table[name]) for name in names]).reshape(len(names), len(paths))
    return _Nested({"NAME": [name.removesuffix("!!Estimate") for name in names]}, paths, numbers)


def _path(label: str) -> NestedLabel:
    parts = [_bare(part) for part in label.split("!!")]
    return tuple(parts[parts[0] in ("", "Estimate") :])


def _bare(label: str) -> str:
    return label.strip().rstrip(":").strip()


def _numbers(values: pa.ChunkedArray) -> Floats:
    """Return counts, with NaN for `null`, `N`, `(X)`, `-`, stars and negative codes, where none is published."""
    codes, texts = encode(values)
    return np.array([float(text.replace(",", "")) if _NUMBER.fullmatch(text.strip()) else np.nan for text in texts])[
        codes
    ]


def _leaves(source: Source, table: _Nested) -> list[int]:
    """The innermost labels, once it is seen that they add up to every label above them."""
    paths = table.paths
    parents = {path[:depth] for path in paths for depth in range(1, len(path))}
    leaves = [index for index, path in enumerate(paths) if path not in parents]
    advice = "Use a detailed table of counts (B or C), or type the targets that you need with --target."
    if len(leaves) < 2 or len(set(paths)) < len(paths) or not len(table.counts):
        raise InputError(f"{source.name} is a census table, but not one that divides a count into parts. {advice}")
    for index, path in enumerate(paths):
        parts = [leaf for leaf in leaves if paths[leaf][: len(path)] == path]
        whole, summed = table.counts[:, index], table.counts[:, parts].sum(axis=1)
        if (wrong := np.flatnonzero(np.abs(whole - summed) > _ROUNDING_A_PART * len(parts))).size:
            raise InputError(
                f"{source.name}: {quoted(' > '.join(path))} is {whole[wrong[0]]:,.10g} in "
                f"{quoted(_area_names(table.areas, len(whole))[wrong[0]])}, but its parts sum to "
                f"{summed[wrong[0]]:,.10g}, so they overlap or some are absent. {advice}"
            )
    if len({path[0] for path in paths}) > 1 and any(path[0].startswith("Total") for path in paths):
        raise InputError(f"{source.name} is a census table of several sections, which count people again. {advice}")
    return leaves


def _check_dimensions(source: Source, dimensions: Sequence[str], paths: list[NestedLabel]) -> None:
    depth = len(paths[0])
    if 0 < len(dimensions) <= depth:
        return
    parts = [listing(map(quoted, dict.fromkeys(part)), 4) for part in zip(*paths, strict=True)]
    given = f", and --dimensions names {len(dimensions)}" if dimensions else ""
    raise OptionError(
        f"{source.name} is a census table whose labels have {counted(depth, 'nested part')}{given}:\n"
        + "".join(f"  {number}. {levels}\n" for number, levels in enumerate(parts, 1))
        + "Name them in that order, as the respondents' columns are named: "
        + f"{dimensions_flag(source, [chr(ord('A') + number % 26) for number in range(depth)])}."
        + " With fewer names, the inner parts are summed." * (depth > 1)
    )


def _published(
    source: Source, areas: dict[str, list[str]], counts: Floats, needs: TableNeeds
) -> tuple[dict[str, list[str]], Floats]:
    """The areas that have all their counts."""
    is_whole = ~np.isnan(counts.sum(axis=1))
    if not is_whole.any():
        raise InputError(f"{source.name} has no area with a count for every label. Download the five-year table.")
    if lacking := [name for name, kept in zip(_area_names(areas, len(counts)), is_whole, strict=True) if not kept]:
        needs.messages.warn(
            f"{source.name} gives no counts, or not all, for {counted(len(lacking), 'area')}, which the targets "
            f"therefore leave out: {listing(map(quoted, lacking), 3)}."
        )
    rows = np.flatnonzero(is_whole).tolist()
    return {name: [texts[row] for row in rows] for name, texts in areas.items()}, counts[is_whole]


def _area_names(areas: dict[str, list[str]], count: int) -> list[str]:
    named = (texts for name, texts in areas.items() if "name" in fold_name(name))
    return next(named, next(iter(areas.values()), [f"row {row + 1}" for row in range(count)]))


def _area_kinds(areas: dict[str, list[str]]) -> list[str]:
    """Return each area's kind. A part of one, such as a state's rural part, is another kind than the whole."""
    for texts in areas.values():
        if all(map(_AREA_ID.fullmatch, texts)):
            kinds = [_KINDS.get(text[:3], f"summary level {text[:3]}") for text in texts]
            return [kind + f" part {text[5:7]}" * (text[5:7] != "00") for kind, text in zip(kinds, texts, strict=True)]
    return []


def _overlap(source: Source, kinds: list[str]) -> str:
    distinct = sorted(set(kinds), key=lambda kind: (-kinds.count(kind), kind))
    sizes = listing(f"{kind}: {kinds.count(kind):,}" for kind in distinct)
    number = "two" if len(distinct) == 2 else len(distinct)
    return (
        f"{source.name} is summed over areas of {number} kinds ({sizes}). "
        "Where they overlap, people are counted twice. Keep the one kind that covers your whole population, as with "
        f"{pasteable('--where', f'{_KIND} == {spelt_value(distinct[0])}')}."
    )

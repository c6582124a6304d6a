"""Tables of the Office for National Statistics: a code and a label for each variable, and the count `Observation`."""

import re
from collections.abc import Sequence
from dataclasses import replace

import pyarrow as pa

from multical_cli.columns.codebook import Codebook
from multical_cli.columns.source import Source
from multical_cli.columns.spelling import fold_name
from multical_cli.errors import OptionError
from multical_cli.formats.tables.needs import COUNT, Needs, check_names_are_free, texts_in
from multical_cli.messages import counted, listing, quoted

_OBSERVATION, _CODE = "Observation", " Code"
_CATEGORIES = re.compile(r"\s*\(\d+ categories\)$")


def is_ons(source: Source) -> bool:
    return _OBSERVATION in source.columns and bool(_variables(source))


def tidy_ons(source: Source, dimensions: Sequence[str], needs: Needs) -> Source:
    """Each pair becomes one column of codes with labels, so that respondents may have either.

    `Age (6 categories)` is called `Age`, unless the run uses its full name or `dimensions` gives it another.
    """
    variables = _variables(source)
    if len(dimensions) > len(variables):
        raise OptionError(
            f"--dimensions has {counted(len(dimensions), 'name')}, but the variables of {source.name} are "
            f"{listing(map(quoted, variables))}. Name the last of them, or all, in that order."
        )
    names = {name: _short_name(name, source, needs) for name in variables}
    renamed = dict(zip(variables[len(variables) - len(dimensions) :], dimensions, strict=True))
    unpaired = [name for name in source.columns if name.removesuffix(_CODE) not in (*variables, _OBSERVATION)]
    check_names_are_free(source, dimensions, [*unpaired, *(names[name] for name in variables if name not in renamed)])
    names |= renamed

    table = source.read(source.columns)
    columns, labels = {}, {}
    for variable, name in names.items():
        pairs = set(zip(texts_in(table[variable + _CODE]), texts_in(table[variable]), strict=True))
        keeps_code = needs.wants(variable + _CODE)
        if keeps_code:
            columns[variable + _CODE] = table[variable + _CODE]
        if keeps_code or len(dict(pairs)) < len(pairs):
            columns[name] = table[variable]
        else:
            columns[name], labels[name] = table[variable + _CODE], dict(sorted(pairs))
    count = _OBSERVATION if fold_name(needs.count or "") == fold_name(_OBSERVATION) or COUNT in unpaired else COUNT
    columns |= {name: table[name] for name in unpaired} | {count: table[_OBSERVATION]}
    needs.messages.note(f"{source.name} is an ONS table, with the variables {listing(map(quoted, names.values()))}.")
    return replace(source, head=pa.table(columns), parts=(), codebook=Codebook(labels), count=count, row_names=None)


def _variables(source: Source) -> list[str]:
    return [name for name in source.columns if name + _CODE in source.columns]


def _short_name(name: str, source: Source, needs: Needs) -> str:
    short = _CATEGORIES.sub("", name)
    is_shared = sum(fold_name(_CATEGORIES.sub("", other)) == fold_name(short) for other in source.columns) > 1
    return name if needs.wants(name) or is_shared else short

"""Tables of the Office for National Statistics: a code and a label for each variable, and the count `Observation`."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import pyarrow as pa

from multical_cli.columns.codebook import Codebook
from multical_cli.columns.ranges import range_of
from multical_cli.columns.source import Source
from multical_cli.columns.spelling import fold_name
from multical_cli.errors import OptionError
from multical_cli.formats.published.needs import COUNT, TableNeeds, check_names_are_free, texts_in
from multical_cli.messages import counted, listing, quoted

_OBSERVATION = "Observation"
_CATEGORIES = re.compile(r"\s*[(（]\d+ categories[)）]$", re.IGNORECASE)


def is_ons(source: Source) -> bool:
    return len(source.matches(_OBSERVATION)) == 1 and bool(_variables(source))


def tidy_ons(source: Source, dimensions: Sequence[str], needs: TableNeeds) -> Source:
    """Make each pair one column of codes with labels, so that respondents may have either.

    `Age (6 categories)` is called `Age`, unless the run uses its full name or `dimensions` gives it another.
    """
    code_of, observed = _variables(source), source.find(_OBSERVATION)
    variables = list(code_of)
    if len(dimensions) > len(variables):
        raise OptionError(
            f"--dimensions has {counted(len(dimensions), 'name')}, but the variables of {source.name} are "
            f"{listing(map(quoted, variables))}. Name the last of them, or all, in that order."
        )
    names = {name: _short_name(name, source, needs) for name in variables}
    renamed = dict(zip(variables[len(variables) - len(dimensions) :], dimensions, strict=True))
    unpaired = [name for name in source.columns if name not in (*variables, *code_of.values(), observed)]
    check_names_are_free(source, dimensions, [*unpaired, *(names[name] for name in variables if name not in renamed)])
    names |= renamed

    table = source.read(source.columns)
    columns, labels = {}, {}
    for variable, name in names.items():
        pairs = set(zip(texts_in(table[code_of[variable]]), texts_in(table[variable]), strict=True))
        keeps_code = needs.wants(code_of[variable])
        if keeps_code:
            columns[code_of[variable]] = table[code_of[variable]]
        if keeps_code or len(dict(pairs)) < len(pairs) or _codes_would_mislead(name, dict(pairs), needs):
            columns[name] = table[variable]
        else:
            columns[name], labels[name] = table[code_of[variable]], dict(sorted(pairs))
    count = _OBSERVATION if fold_name(needs.count or "") == fold_name(_OBSERVATION) or COUNT in unpaired else COUNT
    columns |= {name: table[name] for name in unpaired} | {count: table[observed]}
    needs.messages.note(f"{source.name} is an ONS table, with the variables {listing(map(quoted, names.values()))}.")
    return replace(source, head=pa.table(columns), parts=(), codebook=Codebook(labels), count=count, row_names=None)


def _variables(source: Source) -> dict[str, str]:
    """Each column of labels, with its column of codes."""
    by_name = {fold_name(name): name for name in source.columns}
    return {name: by_name[f"{folded} code"] for folded, name in by_name.items() if f"{folded} code" in by_name}


def _codes_would_mislead(name: str, labels: Mapping[str, str], needs: TableNeeds) -> bool:
    """Whether the codes are of bands, which --bin and conditions would take for ages. Not if respondents use them."""
    if 2 * sum(range_of(label) is not None for label in labels.values()) <= len(labels):
        return False
    people = needs.respondents
    if not people or not (found := people.matches(name)) or people.codebook.labels_of(found[0]):
        return True
    answers = [answer for answer in texts_in(people.head[found[0]]) if answer]
    return 2 * sum(answer in labels for answer in answers) <= len(answers)


def _short_name(name: str, source: Source, needs: TableNeeds) -> str:
    short = _CATEGORIES.sub("", name)
    is_shared = sum(fold_name(_CATEGORIES.sub("", other)) == fold_name(short) for other in source.columns) > 1
    return name if needs.wants(name) or is_shared else short

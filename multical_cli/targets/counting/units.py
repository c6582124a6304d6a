"""One file of targets for both people and households, whose rows `--where` shares out between the two."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from multical_cli.arrays import Mask
from multical_cli.columns.labels import labels_of
from multical_cli.columns.references import position
from multical_cli.columns.source import Source
from multical_cli.columns.spelling import fold, spelt_name, spelt_value
from multical_cli.errors import InputError
from multical_cli.inputs.binding import bind
from multical_cli.inputs.files import File
from multical_cli.messages import Messages, pasteable, printable
from multical_cli.settings.conditions import MARGIN_SCOPES, Condition
from multical_cli.settings.groups.inputs import DataOptions

_HOUSEHOLDS = re.compile(r"house ?holds?|hh\w{0,3}|h|homes?|dwellings?")


def chosen_rows(file: File, data: DataOptions, messages: Messages) -> tuple[Mask, list[Condition]]:
    """Return the rows of a long file that the filters for its own role keep, and those filters.

    They apply before the file is cut into tables, since they may take out all the rows of a variable.
    """
    source = file.source
    own = [each for each in data.filters if each.scope in MARGIN_SCOPES and file.takes(each)]
    if not own:
        return np.ones(len(source.head), bool), []
    filters = tuple(bind(each, [file], data.missing_values, messages)[0] for each in own)
    file = replace(file, filters=filters)
    failed = file.failed_filter(source.head)
    file.report_filters(np.bincount(failed, minlength=len(own) + 1), messages)
    return failed == 0, own


def check_units(source: Source, keys: Sequence[str]) -> None:
    """Refuse rows that count both people and households, if a column other than the `keys` tells the two apart.

    Without one, the same targets may be right for both, as they are if everyone lives alone.
    """
    if not (units := _units(source, keys)):
        return
    column, people, homes = units
    conditions = (
        f"{x}: {spelt_name(column)} = {spelt_value(y)}" for x, y in zip(MARGIN_SCOPES, (people, homes), strict=True)
    )
    flags = printable(pasteable(*(word for each in conditions for word in ("--where", each))))
    raise InputError(
        f"{source.name} is given as both --margins and --household-margins, so the same rows would count people and "
        f"households. Say which rows are which, with {flags}."
    )


def _units(source: Source, keys: Sequence[str]) -> tuple[str, str, str] | None:
    """Return the column that tells the two kinds of row apart, and its values for people and for households."""
    for name in (name for name in source.columns if position(name, keys) is None):
        column = labels_of(source, name, source.head)
        values = sorted(
            {column.texts[code] for code in column.used()}, key=lambda x: bool(_HOUSEHOLDS.fullmatch(fold(x)))
        )
        if [bool(_HOUSEHOLDS.fullmatch(fold(value))) for value in values] == [False, True]:
            return name, values[0], values[1]
    return None

"""Warn of areas that are not what they seem: two places of one name, or a number that describes them."""

import numpy as np

from multical_cli.arrays import Ints
from multical_cli.columns.labels import labels_of
from multical_cli.columns.spelling import fold
from multical_cli.groupby import group_cells
from multical_cli.inputs.stages import Inputs, Prepared
from multical_cli.messages import Messages, listing, pasteable, printable

# A column holds the areas, as a state holds counties, if more than this share of them have one value of it.
_MOSTLY_NESTED = 0.6


def warn_of_shared_names(inputs: Inputs, messages: Messages) -> None:
    """Warn of an area that lies under several values of a column, where most areas lie under one."""
    name, population, respondents = inputs.roles.areas or "", inputs.population, inputs.respondents
    assert population
    assert respondents
    if name in inputs.roles.crossed or inputs.roles.within:
        return
    source, column = population.labels[name].source, population.labels[name].column
    first = labels_of(source, column, source.head).codes
    # The first rows rule out most columns, so that a large file is seldom read again.
    candidates = [
        other
        for other in source.columns
        if other not in (column, *source.repeated)
        and (other in population.summed_over or len(respondents.matches(other)) == 1)
        if _are_mostly_nested(first, labels_of(source, other, source.head).codes)
    ]
    if not candidates:
        return
    table = source.read([column, *candidates])
    areas = labels_of(source, column, table)
    for other in candidates:
        holders, kept = labels_of(source, other, table), _values_kept(inputs, other)
        is_kept = np.array([fold(text) in kept for text in holders.texts], bool)[holders.codes] & ~areas.blank
        area, holder = areas.codes[is_kept], holders.codes[is_kept]
        if _are_mostly_nested(area, holder) and (shared := np.flatnonzero(_values_by_area(area, holder) > 1)).size:
            messages.warn(
                f"{areas.where}: most areas lie in one {printable(other)}, but these lie in several: "
                f"{listing(areas.texts[code] for code in shared.tolist())}. Each is estimated as one area. If they are "
                f"different places of one name, say {printable(pasteable('--areas', f'{other}:{name}'))}."
            )
            return


def _values_kept(inputs: Inputs, name: str) -> set[str]:
    """Return a column's values that the filters keep: the population's if those are known, else the respondents'."""
    assert inputs.population
    assert inputs.respondents
    if name in inputs.population.summed_over:
        return set(map(fold, inputs.population.summed_over[name]))
    column = inputs.respondents.find(name)
    ours = labels_of(inputs.respondents, column, inputs.respondents.read([column])).take(inputs.rows)
    return {fold(ours.texts[code]) for code in ours.used()}


def _values_by_area(area: Ints, holder: Ints) -> Ints:
    return np.bincount(area[group_cells(np.array([area, holder]))[1]])


def _are_mostly_nested(area: Ints, holder: Ints) -> bool:
    """An area of one row has one value whatever the column, and so is not counted."""
    has_rows = np.bincount(area) > 1
    return bool(has_rows.any() and (_values_by_area(area, holder)[has_rows] == 1).mean() > _MOSTLY_NESTED)


def warn_of_area_numbers(prepared: Prepared, messages: Messages) -> None:
    """A `--numeric` that describes areas asks each area's weights for a mean that few respondents are near."""
    survey, population = prepared.survey, prepared.survey.population
    area = survey.groupings[prepared.inputs.roles.areas or ""].of_population
    assert population
    assert area is not None
    live = np.flatnonzero((population.counts > 0) & (area >= 0))
    _, first, ids = np.unique(area[live], return_index=True, return_inverse=True)
    for name, number in {moment.name: moment.number for moment in survey.moments}.items():
        values = population.numbers[number, live]
        if len(first) < len(live) and (values == values[first][ids]).all():
            messages.warn(
                f"{printable(name)} is the same for everyone in an area, so weighting on it (--numeric) makes the "
                "areas' estimates worse. Put it in a file with a row for each area, and give that as --area-data."
            )

"""Read `--area-data`: a row for each area, with predictors, groups of areas and earlier results."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
from scipy.special import stdtrit

from multical_cli.arrays import Floats, Ints, Mask
from multical_cli.columns.labels import Labels, labels_of
from multical_cli.columns.levels import common_levels, share_value_labels
from multical_cli.columns.numbers import in_percent
from multical_cli.columns.source import Source
from multical_cli.columns.spelling import fold
from multical_cli.errors import InputError, OptionError
from multical_cli.estimators.results import as_rivals, level_named
from multical_cli.frozen import frozen
from multical_cli.groupby import sum_by
from multical_cli.guesses.nonanswers import blank_marks
from multical_cli.inputs.binding import blanks_named
from multical_cli.inputs.files import File
from multical_cli.inputs.roles import ColumnFinder
from multical_cli.inputs.stages import Inputs, Prepared
from multical_cli.messages import Faults, Messages, listing, pasteable, printable, quoted
from multical_cli.questions.outcomes import Outcome
from multical_cli.survey.areas import AreaData
from multical_cli.survey.survey import Grouping

# The chance that a column of normal numbers has an area that is called far out.
_FALSE_ALARM = 0.01
_LEAST_TO_COMPARE = 10
# What the Census Bureau writes in the place of an estimate or a margin of error that it does not have.
_CENSUS_CODES = tuple(f"-{digit * 9}" for digit in "235689")


@frozen
class _Table:
    """row_of_area: (areas,), −1 if the file lacks it. is_wanted: (areas,), whether it has people."""

    source: Source
    areas: Grouping
    row_of_area: Ints
    is_wanted: Mask
    missing_values: Sequence[str]
    messages: Messages

    def column(self, name: str) -> tuple[Labels, Ints]:
        """The column, and each area's distinct value in it, or −1 for a blank."""
        column = labels_of(self.source, name, self.source.read([name]))
        column = column.without(blanks_named(name, File(self.source, "population"), self.missing_values))
        if codes_found := [word for word in _CENSUS_CODES if column.named(word)]:
            self.messages.note(f"{column.where}: {listing(codes_found)} is the Census Bureau's code for no estimate.")
            column = column.without(codes_found)
        is_blank = column.blank | np.isin(column.codes, blank_marks(column))
        codes = np.append(np.where(is_blank, -1, column.codes), -1)[self.row_of_area]
        return column, codes

    def numbers(self, column: Labels, codes: Ints) -> Floats | None:
        """(areas,), or None for a column of text or of labelled codes."""
        numbers, unreadable = column.distinct_numbers(self.messages)
        filled = codes[codes >= 0]
        if 2 * unreadable[filled].sum() > len(filled) or {column.stored[c] for c in filled} <= column.codebook.keys():
            return None
        if words := [code for code in np.unique(filled).tolist() if not np.isfinite(numbers[code])]:
            raise InputError(
                f"{column.where} should hold numbers, but has {listing(map(column.shown, words), 5)}. Write them "
                "as numbers, or leave the column out with --area-vars. Only if they mean unknown, make them blank with "
                f"{printable(pasteable('--missing-values', f'{column.column}={column.texts[words[0]]}'))}."
            )
        return np.append(numbers, np.nan)[codes]

    def named(self, chosen: Mask) -> str:
        return listing(self.areas.levels[area] for area in np.flatnonzero(chosen & self.is_wanted))

    def warn_of_blanks(self, column: Labels, codes: Ints) -> None:
        if blank := self.named((codes < 0) & (self.row_of_area >= 0)):
            self.messages.warn(f"{column.where} is blank for {blank}, which the model takes as average in it.")


def read_area_data(
    source: Source,
    prepared: Prepared,
    outcomes: Sequence[Outcome],
    words: Sequence[str],
    baselines: Sequence[str],
    missing_values: Sequence[str],
    messages: Messages,
) -> AreaData:
    """`words` name the columns to use. Without them all are used, apart from the baselines."""
    source = _of_the_wave(source, prepared.inputs)
    table, faults = _matched(source, prepared, missing_values, messages), Faults()
    names = list(ColumnFinder(messages, faults).listed(words, (), source)[0])
    faults.check()
    earlier, taken = _baselines(table, baselines, outcomes)
    data, idle = AreaData(baselines=earlier), []
    keys = list(_keys(source, prepared).values())
    for name in names or [name for name in source.columns if name not in (*keys, source.row_names, *taken)]:
        column, codes = table.column(source.find(name))
        numbers = table.numbers(column, codes)
        groups = np.append(common_levels(name, [column], Messages())[1][0], -1)[table.row_of_area]
        sizes = np.unique(groups[(codes >= 0) & table.is_wanted], return_counts=True)[1]
        if [name] == keys or len(sizes) < 2 or (numbers is None and sizes.max() == 1):
            idle.append(name)
            continue
        table.warn_of_blanks(column, codes)
        if numbers is None:
            data.groups[name] = np.where(codes < 0, -1, groups)
        else:
            data.numbers[name] = np.where(table.is_wanted, numbers, np.nan)
            _warn_of_far_areas(table, column, data.numbers[name])
    uses: dict[str, Collection[str]] = {
        "predictors": data.numbers,
        "groups of areas": data.groups,
        "baselines": taken,
        "not used, being the same for all areas or a name for each": idle,
    }
    if not (data.numbers or data.groups or taken):
        raise InputError(f"{source.name} has no column that tells areas apart, by a number or by a group of them.")
    messages.note(f"{source.name}: {'; '.join(f'{use}: {listing(each, 20)}' for use, each in uses.items() if each)}.")
    return data


def _of_the_wave(source: Source, inputs: Inputs) -> Source:
    """A file that has the `--each` column gives each wave its own rows."""
    if not inputs.roles.each or not source.matches(inputs.roles.each):
        return source
    table, name = source.read(source.columns), source.find(inputs.roles.each)
    waves = labels_of(source, name, table)
    is_ours = np.array([fold(text) == fold(inputs.wave) for text in waves.texts], bool)[waves.codes]
    if not is_ours.any():
        raise InputError(f"{waves.where} is never {quoted(inputs.wave)}. Give each wave its rows, or drop the column.")
    return replace(source, head=table.filter(is_ours).drop_columns(name), parts=())


def _keys(source: Source, prepared: Prepared) -> dict[str, str]:
    """The file's column for each that names the areas, by the respondents' name for it or else the population's."""
    assert prepared.inputs.population
    theirs = prepared.inputs.population.labels
    return {
        name: source.find(name if source.matches(name) else theirs[name].column)
        for name in prepared.inputs.roles.area_columns
    }


def _names_of_rows(source: Source, prepared: Prepared, messages: Messages) -> list[str]:
    """Return each row's area as the population spells it, or an empty text if it has a blank."""
    assert prepared.inputs.population
    parts = []
    for name, key in _keys(source, prepared).items():
        pair = [prepared.inputs.population.labels[name], labels_of(source, key, source.read([key]))]
        levels, (_, codes) = common_levels(name, share_value_labels(pair, messages), messages)
        states = _respelt_states(pair[0], pair[1], messages)
        parts.append([states.get(levels[code], levels[code]) if code >= 0 else "" for code in codes])
    return [":".join(each) if all(each) else "" for each in zip(*parts, strict=True)]


def _respelt_states(population: Labels, key: Labels, messages: Messages) -> dict[str, str]:
    """Return the population's label for each state that the file gives otherwise: by name, postal code or FIPS code."""
    from multical_cli.matching.topics.places import listed_places, same_states

    ours, theirs = ([each.texts[code].strip() for code in each.used()] for each in (key, population))
    found = {own: other for own, other in same_states(ours, theirs).items() if fold(own) != fold(other)}
    found = {own: other for own, other in found.items() if not (own.isdigit() and other.isdigit())}
    for own, other in list(found.items())[:1]:
        said = (
            f"{key.where} names states in another way than {population.source.name}: {quoted(own)} is {quoted(other)}."
        )
        if any(listed_places("state", labels).doubts for labels in (ours, theirs)):
            messages.warn(
                f"{said} The numbers are taken as FIPS codes. If they are not, name the states in both files."
            )
        else:
            messages.note(said)
    return found


def _matched(source: Source, prepared: Prepared, missing_values: Sequence[str], messages: Messages) -> _Table:
    survey, population = prepared.survey, prepared.survey.population
    areas = survey.groupings[prepared.inputs.roles.areas or ""]
    assert population
    assert prepared.inputs.population
    assert areas.of_population is not None
    if areas.of_respondent is None or (areas.of_respondent < 0).all():
        raise InputError(
            f"--area-data needs to know where each respondent lives, and none has a value for "
            f"{quoted(areas.name)}. Add that column, or leave out --area-data."
        )
    keys, names = list(_keys(source, prepared).values()), _names_of_rows(source, prepared, messages)
    where = f"{source.name}, column {quoted(':'.join(keys))}"
    position = {level: area for area, level in enumerate(areas.levels)}
    area_of_row = np.array([position.get(name, -1) for name in names], int)
    rows = np.flatnonzero(area_of_row >= 0)
    row_of_area = np.full(len(areas.levels), -1)
    row_of_area[area_of_row[rows]] = rows
    is_wanted = sum_by(areas.of_population + 1, population.counts, len(areas.levels) + 1)[1:] > 0
    table = _Table(source, areas, row_of_area, is_wanted, missing_values, messages)
    if twice := table.named(np.bincount(area_of_row[rows], minlength=len(areas.levels)) > 1):
        raise InputError(
            f"{where} has more than one row for {twice}. Keep one row for each area. If two places share a name, "
            "cross it with a second column, as in --areas state:county."
        )
    strangers = listing((quoted(name) for name in names if name and name not in position), 5)
    if 2 * (row_of_area[is_wanted] < 0).sum() > is_wanted.sum():
        raise InputError(
            f"{where} lacks most of the areas of {population.name}: {table.named(row_of_area < 0)}. "
            + (f"It has {strangers}. Spell the areas alike in both." if strangers else "Give it a row for each.")
        )
    if missing := table.named(row_of_area < 0):
        messages.warn(
            f"{source.name} has no row for {missing}. The model takes each as an average area, with a wider interval."
            + (f" It has rows for {strangers}, which the population lacks." if strangers else "")
        )
    return table


def _baselines(table: _Table, texts: Sequence[str], outcomes: Sequence[Outcome]) -> tuple[dict[str, Floats], list[str]]:
    """The earlier results by outcome, and the columns that hold them."""
    earlier: dict[str, Floats] = {}
    taken = []
    for text in texts:
        subject, _, word = ("", "", text) if table.source.matches(text) else text.rpartition("=")
        outcome, level = level_named(subject, outcomes, "--area-baseline")
        column, codes = table.column(table.source.find(word))
        if (numbers := table.numbers(column, codes)) is None:
            raise InputError(f"{column.where} has no numbers, so it cannot be the --area-baseline.")
        if outcome.is_share:
            numbers = numbers / np.append(np.where(in_percent(pa.array(column.stored, pa.string())), 100, 1), 1)[codes]
        if outcome.is_share and (outside := table.named((numbers < 0) | (numbers > 1))):
            raise InputError(
                f"{column.where} is the baseline of a share, but lies outside 0 to 1 for {outside}. If it is in "
                "percent, divide it by 100."
            )
        if outcome.is_share and (certain := table.named((numbers == 0) | (numbers == 1))):
            table.messages.warn(
                f"{column.where} is 0 or 1 for {certain}, which holds the estimate there near that. If the choice was "
                "not on offer then, as in an uncontested seat, make it blank."
            )
        values = earlier.setdefault(outcome.key, np.full((len(numbers), len(outcome.levels)), np.nan))
        if np.isfinite(values[:, level]).any():
            raise OptionError(f"--area-baseline gives {quoted(subject or outcome.name)} twice.")
        values[:, level] = np.where(table.is_wanted, numbers, np.nan)
        table.warn_of_blanks(column, codes)
        taken.append(column.column)
    for outcome in outcomes:
        if outcome.key in earlier and outcome.has_rivals:
            as_rivals(earlier[outcome.key] * (1 - 1e-6), outcome, "--area-baseline", table.areas.levels)
    return earlier, taken


def _warn_of_far_areas(table: _Table, column: Labels, numbers: Floats) -> None:
    """Each is measured against the others alone, since it would stretch a spread that included it."""
    filled = numbers[np.isfinite(numbers)]
    if (count := len(filled)) < _LEAST_TO_COMPARE or len(np.unique(filled)) == 2:
        return
    gaps = (numbers - filled.mean()) * count / (count - 1)
    spread = np.sqrt(np.maximum(count * filled.var() - gaps**2 * (count - 1) / count, 0) / (count - 2))
    furthest = stdtrit(count - 2, 1 - _FALSE_ALARM / 2 / count) * math.sqrt(count / (count - 1))
    if far := table.named(np.abs(gaps) > furthest * spread):
        table.messages.warn(
            f"{column.where}: far outside the other areas: {far}. The model carries its slope out that far, so check "
            "those values, and read those estimates with care."
        )

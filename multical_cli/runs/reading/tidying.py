"""What a run's options say of its tables' columns, and its targets reshaped by that."""

import re
from dataclasses import replace

from multical_cli.columns.source import Source
from multical_cli.columns.spelling import fold_name
from multical_cli.formats.microdata.recognise import recognised
from multical_cli.formats.published.needs import TableNeeds
from multical_cli.formats.published.tidy import tidy_tables
from multical_cli.formats.stack import Stacking
from multical_cli.inputs.files import Sources
from multical_cli.inputs.household_data import with_household_data
from multical_cli.messages import Messages
from multical_cli.settings.options import Settings
from multical_cli.settings.values import CutAtCommas

# Before a file is open, so many neighbours in a list are tried as one name with commas in it.
_MOST_PIECES = 6


def tidied(sources: Sources, settings: Settings, messages: Messages) -> tuple[Sources, list[str | None]]:
    """The sources with tidy targets, and the layout that each table of targets had: the population's first."""
    sources = with_household_data(sources, settings.design.household, settings.data.each, messages)
    people, population, kind = sources.respondents, sources.population, None
    if population and microdata_role(settings) == "population":
        population, kind = recognised(population, True, messages)
        population = _with_count_of_cells(population, messages)
    elif people and microdata_role(settings) == "respondents":
        sources = replace(sources, respondents=recognised(people, False, messages)[0])
    theirs = {fold_name(name) for name in people.columns if name != people.row_names} if people else set()
    needs = TableNeeds(frozenset(column_words(settings)), settings.data.count, people, messages)
    if people and settings.command == "describe" and settings.reading.dimensions:
        ((_, table),) = tidy_tables([("respondents", people)], settings.reading.dimensions, needs)
        return replace(sources, respondents=table), []
    tables = [*([("population", population)] if population else []), *(("margins", each) for each in sources.margins)]
    tables += [("household_margins", each) for each in sources.household_margins]
    done = tidy_tables(tables, settings.reading.dimensions, replace(needs, names=needs.names | theirs))
    tidy = [source for _, source in done]
    population, count = tidy.pop(0) if population else None, len(sources.margins)
    sources = replace(
        sources, population=population, margins=tuple(tidy[:count]), household_margins=tuple(tidy[count:])
    )
    return sources, [layout or (kind if at == 0 else None) for at, (layout, _) in enumerate(done)]


def _with_count_of_cells(source: Source, messages: Messages) -> Source:
    """Return a table that `cells` wrote with its count; any other as it is."""
    if source.count or source.columns[1:][-2:] != ["respondents", "population"]:
        return source
    messages.note(f"{source.name} is a table of cells, counted by its column population; --count chooses another.")
    return replace(source, count="population")


def microdata_role(settings: Settings) -> str | None:
    """The role of the file that may be recognised as a PUMS or IPUMS one; none where the count is stated."""
    if settings.data.count or settings.data.no_count:
        return None
    return "respondents" if settings.command == "describe" else "population"


def stacking_of(settings: Settings) -> Stacking:
    weights = list(filter(None, [settings.data.weight_column, settings.design.base_weight]))
    return Stacking(settings.reading.rename, settings.data.question, weights)


def column_words(settings: Settings) -> set[str]:
    """The folded names that the options use for columns. They pick out a file's header, separator and sheet."""
    data, design, estimates = settings.data, settings.design, settings.estimates
    single = [data.count, data.id, data.each, data.weight_column, estimates.areas]
    single += [design.base_weight, design.household, design.strata, design.cluster, *(design.cluster or "").split(",")]
    subgroups = [*estimates.by, *settings.tables.banner, *design.response_vars, estimates.areas or ""]
    listed = [
        *data.vars,
        *settings.schemes.try_,
        *settings.targets.numeric,
        *estimates.outcome,
        *settings.tables.questions,
        *subgroups,
    ]
    for cut in (value for _, value in settings.items() if isinstance(value, CutAtCommas)):
        listed += [cut.joined(at, at + size) for at in range(len(cut.pieces)) for size in range(2, _MOST_PIECES + 1)]
    listed = [re.sub(r":(\d|numeric|categorical|multi|scale|ranking)$", "", word) for word in listed]
    words = [
        *listed,
        *(side for word in (*estimates.outcome, *settings.tables.questions) for side in word.split("/")),
        *(part for word in subgroups for part in word.split(":")),
        *data.columns_in_conditions,
        *(name.text for name in (design.response_condition.names if design.response_condition else ())),
        *(name.text for name in (estimates.who_counts.condition.names if estimates.who_counts else ())),
        *(word for each in data.question for word in each.columns or [each.name]),
        *(text.rpartition("=")[2] for text in data.match_column),
        *(rule.old for rule in settings.reading.rename),
        *single,
    ]
    return {fold_name(word) for word in words if word} - {fold_name(each.name) for each in data.compute}

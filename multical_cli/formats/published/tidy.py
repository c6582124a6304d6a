"""Tell which layout each table of targets has, and give each its part of `--dimensions`."""

from collections.abc import Sequence
from dataclasses import replace

from multical_cli.columns.source import Source
from multical_cli.errors import OptionError
from multical_cli.formats.published.census import is_census, tidy_census
from multical_cli.formats.published.crosstab import fits, may_be_grid, refuse_unnamed_grid, tidy_grid
from multical_cli.formats.published.eurostat import is_eurostat, tidy_eurostat
from multical_cli.formats.published.needs import TableNeeds
from multical_cli.formats.published.ons import is_ons, tidy_ons
from multical_cli.messages import counted, listing, quoted
from multical_cli.settings import values
from multical_cli.settings.groups.files import for_file

_RECOGNISERS = {"eurostat": is_eurostat, "census": is_census, "ons": is_ons}
_TIDIERS = {"census": tidy_census, "ons": tidy_ons, "eurostat": tidy_eurostat, "grid": tidy_grid}


def tidy_tables(
    tables: Sequence[tuple[str, Source]], stated: Sequence[str], needs: TableNeeds
) -> list[tuple[str | None, Source]]:
    """Return each table, given with its role, as tidy and with the layout that it had. `stated` is --dimensions."""
    layouts = [_layout(source, needs) for _, source in tables]
    keyed = [value for value in stated if "=" in value[:-1]]
    given = [_names(for_file(keyed, role, source.name)) for role, source in tables]
    if unused := [value for value in keyed if not any(for_file([value], r, source.name) for r, source in tables)]:
        keys = dict.fromkeys(key for role, source in tables for key in (role, source.name))
        raise OptionError(
            f"--dimensions {quoted(unused[0])} names no targets. Before the =, put one of {listing(keys)}."
        )
    if general := [value for value in stated if value not in keyed]:
        waiting = {
            at: layouts[at] for at in range(len(tables)) if layouts[at] not in (None, "eurostat") and not given[at]
        }
        for at, names in _shared_out(general, waiting, [source for _, source in tables], needs).items():
            given[at] = names
    tidied: list[tuple[str | None, Source]] = []
    for (_, source), layout, names in zip(tables, layouts, given, strict=True):
        if layout == "grid" and not names:
            refuse_unnamed_grid(source, needs)
        layout = layout if layout not in ("grid", None) else "grid" if names else None
        tidied.append((layout, _TIDIERS[layout](source, names, needs) if layout else _without_row_names(source, needs)))
    return tidied


def _layout(source: Source, needs: TableNeeds) -> str | None:
    known = next((layout for layout, is_it in _RECOGNISERS.items() if is_it(source)), None)
    return known or ("grid" if may_be_grid(source, needs) else None)


def _shared_out(
    general: Sequence[str], layouts: dict[int, str | None], sources: Sequence[Source], needs: TableNeeds
) -> dict[int, tuple[str, ...]]:
    """Give out the names: one list serves every table that needs them, and several serve those tables in turn.

    An ONS table has names of its own, and takes part only if no other table can or the lists are enough for all.
    """
    is_one_list = not any("," in value for value in general)
    lists = [_names(",".join(general))] if is_one_list else [_names(value) for value in general]
    able = [
        at for at, layout in layouts.items() if layout != "grid" or any(fits(sources[at], own, needs) for own in lists)
    ]
    needing = [at for at in able if layouts[at] != "ons"] or able
    if not able:
        raise OptionError(
            "--dimensions has no effect: no table of targets is a census download, an ONS table or a grid of those "
            "variables. To read a file as a grid all the same, write --dimensions FILE=ROWS,COLUMNS."
        )
    for takers in (able, needing):
        if len(general) == len(takers) > 1 and not (is_one_list and any(layouts[at] == "grid" for at in takers)):
            return dict(zip(takers, map(_names, general), strict=True))
    if len(lists) > 1:
        raise OptionError(
            f"--dimensions has {counted(len(lists), 'list')} for {listing(sources[at].name for at in needing)}. Say "
            "which file each is for: --dimensions FILE=A,B."
        )
    return dict.fromkeys(needing, lists[0])


def _names(stated: str | None) -> tuple[str, ...]:
    try:
        return values.names(stated) if stated else ()
    except ValueError as error:
        raise OptionError(f"--dimensions cannot be {quoted(stated or '')}: {error}.") from None


def _without_row_names(source: Source, needs: TableNeeds) -> Source:
    if not source.row_names or needs.wants(source.row_names):
        return source
    return replace(source, head=source.head.drop_columns(source.row_names), row_names=None)

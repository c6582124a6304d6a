"""Join again the column names that a typed list cut at their own commas."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from multical_cli.columns.references import columns_like, is_pattern, splits
from multical_cli.columns.spelling import fold_name
from multical_cli.inputs.files import Sources
from multical_cli.settings.options import OPTIONS, Settings
from multical_cli.settings.questions import KINDS
from multical_cli.settings.resolve import parse
from multical_cli.settings.values import CutAtCommas


def with_whole_names(settings: Settings, sources: Sources) -> Settings:
    """Return the settings with each list of columns read by the names that the run's first file has."""
    source = sources.respondents or sources.population
    columns = [
        *(source.columns if source else ()),
        *(sources.household_data.columns if sources.household_data else ()),
        *settings.data.new_columns,
        *(each.name for each in settings.data.question),
    ]
    is_known = partial(_names_columns, columns, set(map(fold_name, columns)))
    # A range, or a cross, has the commas of two names.
    longest = 1 + 2 * max((name.count(",") for name in columns), default=0)
    for name, value in list(settings.items()):
        if isinstance(value, CutAtCommas):
            group, whole = OPTIONS[name][0], parse({name: value.rejoined(is_known, longest)})
            settings = replace(settings, **{group: replace(getattr(settings, group), **whole)})
    return settings


def _names_columns(columns: Sequence[str], folded: set[str], word: str) -> bool:
    """Whether a word is a column or a pattern that fits: as it is, before a suffix, or in each part of a cross
    or a ratio.
    """

    def fits(text: str) -> bool:
        return fold_name(text) in folded or (is_pattern(text) and bool(columns_like(text.strip(), columns)))

    stem, colon, suffix = word.rpartition(":")
    crossed = [part for at, part in enumerate(word.split(":")) if not (at and part in KINDS)]
    if any(fits(above) and fits(below) for above, below in splits(word, "/")):
        return True
    return fits(word) or (bool(colon) and ((suffix in KINDS and fits(stem)) or all(map(fits, crossed))))

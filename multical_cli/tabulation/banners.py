"""The columns of the book: everyone, and then each banner's groups, with their letters."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import combinations

import numpy as np

from multical_cli.arrays import Ints, Mask
from multical_cli.columns.labels import Labels
from multical_cli.columns.spelling import fold_name
from multical_cli.errors import InputError
from multical_cli.frozen import frozen
from multical_cli.guesses.kinds import has_categories, numbers_of
from multical_cli.guesses.nonanswers import blank_marks, likely_codes, warn_of_blank_marks, warn_of_codes_in_bands
from multical_cli.inputs.stages import Inputs
from multical_cli.messages import Faults, Messages, listing, pasteable, printable, quoted
from multical_cli.questions.levels import levels_of
from multical_cli.questions.subgroups import read_subgroups
from multical_cli.statistics.base import Domain
from multical_cli.survey.survey import Grouping, OverlappingGroups

MOST_GROUPS = 150

_AGE = re.compile(r"(r|resp|respondent)? ?age( (in )?years)?")
_AGE_CUTS = 30, 50, 65
_AGE_BANDS = "Under 30", "30-49", "50-64", "65+"


@frozen
class Banners:
    """The banners with their wording, and the columns that they make. Column 0 is everyone."""

    banners: Sequence[Grouping]
    wordings: Sequence[str]

    @cached_property
    def spans(self) -> list[range]:
        """Each banner's columns."""
        ends = np.cumsum([1, *(len(banner.levels) for banner in self.banners)]).tolist()
        return list(map(range, ends, ends[1:]))

    @cached_property
    def names(self) -> list[str]:
        return ["", *(banner.name for banner in self.banners for _ in banner.levels)]

    @cached_property
    def groups(self) -> list[str]:
        return ["", *(group for banner in self.banners for group in banner.levels)]

    @cached_property
    def letters(self) -> list[str]:
        return list(map(_letter, range(len(self.groups))))

    @cached_property
    def pairs(self) -> Ints:
        """Every two columns of one banner: (2, pairs)."""
        return np.array([pair for span in self.spans for pair in combinations(span, 2)], int).reshape(-1, 2).T

    @cached_property
    def overlap(self) -> Mask:
        """Which columns may share respondents with others of their banner."""
        kinds = [isinstance(banner, OverlappingGroups) for banner in self.banners for _ in banner.levels]
        return np.array([False, *kinds])

    def domains(self, respondents: Ints) -> list[Domain]:
        """A domain for each column, of the respondents at these positions."""
        everyone, banners = Domain(np.ones(len(respondents), bool)), [each.take(respondents) for each in self.banners]
        return [everyone, *(everyone.subgroup(each, level) for each in banners for level in range(len(each.levels)))]


def read_banners(words: Sequence[str], inputs: Inputs, wave: Ints, messages: Messages) -> Banners:
    """Return the banners that the words name, less any that has nobody. `wave` is each respondent's."""
    faults, banners, wordings = Faults(), [], []
    for each in read_subgroups(words, inputs, wave, messages):
        with faults.caught():
            banner = each.grouping(lambda column: _groups(inputs.labels[column], messages))
            if (count := len(banner.levels)) > MOST_GROUPS:
                raise InputError(
                    f"{quoted(each.name)} has {count:,} groups, and a banner may have {MOST_GROUPS}. Merge some."
                )
            if count:
                wordings.append(each.wording)
                banners.append(banner)
            elif each.overlap:
                messages.warn(f"Nobody is in any group of {quoted(each.name)}, so it makes no banner.")
    faults.check()
    return Banners(banners, wordings)


def _groups(column: Labels, messages: Messages) -> Grouping:
    warn_of_codes_in_bands(column, messages)
    column = _ages_in_bands(column, messages)
    count, bands = len({column.texts[code] for code in column.used()}), pasteable("--bin", f"{column.column}=CUT,CUT")
    if count > MOST_GROUPS:
        raise InputError(
            f"{column.where} has {count:,} values, and a banner may have {MOST_GROUPS} groups. Band a number with "
            f"{printable(bands)}, or merge labels with --derive."
        )
    if not count:
        messages.warn(f"{column.where} is blank for every respondent, so it makes no banner.")
    elif not has_categories(column):
        messages.warn(f"{column.where} is a number, and each of its {count} values is a group. See {printable(bands)}.")
    warn_of_blank_marks(column, "a group", messages)
    levels = levels_of(column, messages)
    return Grouping(column.column, levels.labels, levels.of_respondent)


def _ages_in_bands(column: Labels, messages: Messages) -> Labels:
    """Band a column of adults' ages in years, since nobody wants a group for each. Other columns are left alone."""
    if not _AGE.fullmatch(fold_name(column.column)) or has_categories(column):
        return column
    years = numbers_of(column)
    unknown = [*likely_codes(column, years), *blank_marks(column)]
    known = [code for code in column.used() if code not in unknown]
    if not years[known].min() < _AGE_CUTS[0] < _AGE_CUTS[1] <= years[known].max():
        return column
    texts = [""] * len(years)
    for code in known:
        texts[code] = _AGE_BANDS[np.searchsorted(_AGE_CUTS, years[code], side="right")]
    left_out = f", and leaves out {listing(map(column.shown, unknown))}" if unknown else ""
    messages.note(
        f"The banner of {quoted(column.column)} has the bands {listing(_AGE_BANDS)}{left_out}. --bin sets others."
    )
    return replace(column, texts=texts, is_banded=True)


def _letter(column: int) -> str:
    """Empty for 0, and then A to Z, AA, AB, as in a spreadsheet."""
    return _letter((column - 1) // 26) + chr(ord("A") + (column - 1) % 26) if column else ""

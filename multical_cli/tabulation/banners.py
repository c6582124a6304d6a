"""The columns of the book: everyone, and then each banner's groups, with their letters."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np

from multical_cli.arrays import Ints, Mask
from multical_cli.columns.labels import Labels
from multical_cli.columns.nonanswers import blank_marks, likely_codes, warn_of_blank_marks
from multical_cli.columns.questionnaire import Questionnaire
from multical_cli.columns.spelling import fold_name
from multical_cli.errors import InputError
from multical_cli.groupby import group_cells
from multical_cli.inputs.roles import Finder
from multical_cli.inputs.stages import Inputs
from multical_cli.messages import Faults, Messages, listing, pasteable, printable, quoted
from multical_cli.tabulation.levels import Levels, levels_of
from multical_cli.tabulation.questions import has_categories, numbers_of, warn_of_codes_in_bands

MOST_GROUPS = 150

_AGE = re.compile(r"(r|resp|respondent)? ?age( (in )?years)?")
_AGE_CUTS = 30, 50, 65
_AGE_BANDS = "Under 30", "30-49", "50-64", "65+"


@dataclass(frozen=True)
class Banner:
    """of_respondent: (respondents,), each one's group, or −1."""

    name: str
    wording: str
    groups: tuple[str, ...]
    of_respondent: Ints


@dataclass(frozen=True)
class Heading:
    """Column 0 is everyone."""

    banners: Sequence[Banner]

    @cached_property
    def spans(self) -> list[range]:
        """Each banner's columns."""
        ends = np.cumsum([1, *(len(banner.groups) for banner in self.banners)]).tolist()
        return list(map(range, ends, ends[1:]))

    @cached_property
    def names(self) -> list[str]:
        return ["", *(banner.name for banner in self.banners for _ in banner.groups)]

    @cached_property
    def groups(self) -> list[str]:
        return ["", *(group for banner in self.banners for group in banner.groups)]

    @cached_property
    def letters(self) -> list[str]:
        return list(map(_letter, range(len(self.groups))))

    @cached_property
    def pairs(self) -> Ints:
        """(2, pairs): every two columns of one banner."""
        return np.array([pair for span in self.spans for pair in combinations(span, 2)], int).reshape(-1, 2).T

    def members(self, respondents: Ints) -> Mask:
        """(columns, respondents), for those at these positions."""
        rows = (banner.of_respondent[respondents] == np.arange(len(banner.groups))[:, None] for banner in self.banners)
        return np.vstack([np.ones(len(respondents), bool), *rows])


def read_banners(words: Sequence[str], inputs: Inputs, messages: Messages) -> Heading:
    faults, banners, questionnaire = Faults(), [], Questionnaire(inputs.respondents)
    for name, columns in Finder(messages, faults).subgroups(words, inputs.respondents).items():
        with faults.caught():
            groups, of_respondent = _crossed(name, [_groups(inputs.labels[column], messages) for column in columns])
            wordings = [questionnaire.wording(column) for column in columns]
            wording = " by ".join(map(lambda text, column: text or column, wordings, columns)) if any(wordings) else ""
            banners.append(Banner(name, wording, groups, of_respondent))
    faults.check()
    return Heading([banner for banner in banners if banner.groups])


def _groups(column: Labels, messages: Messages) -> Levels:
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
    return levels_of(column, messages)


def _ages_in_bands(column: Labels, messages: Messages) -> Labels:
    """A banner of adults' ages in years is never meant to have a column for each. Other columns are left alone."""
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


def _crossed(name: str, parts: Sequence[Levels]) -> tuple[tuple[str, ...], Ints]:
    """The combinations that occur. One who is blank in any part is in no group."""
    codes = np.array([part.of_respondent for part in parts])
    is_filled = (codes >= 0).all(axis=0)
    of_respondent = np.full(codes.shape[1], -1)
    of_respondent[is_filled], example = group_cells(codes[:, is_filled])
    if len(example) > MOST_GROUPS:
        raise InputError(
            f"{quoted(name)} has {len(example):,} groups, and a banner may have {MOST_GROUPS}. Merge some."
        )
    cells = codes[:, is_filled][:, example].T
    labels = (":".join(part.labels[code] for part, code in zip(parts, cell, strict=True)) for cell in cells)
    return tuple(labels), of_respondent


def _letter(column: int) -> str:
    """Empty for 0, and then A to Z, AA, AB, as in a spreadsheet."""
    return _letter((column - 1) // 26) + chr(ord("A") + (column - 1) % 26) if column else ""

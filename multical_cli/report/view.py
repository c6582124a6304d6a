"""A result as the report reads it, and how much of it a screen and a page hold."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import pandas as pd

from multical_cli.api.result import Result
from multical_cli.columns.questionnaire import Questionnaire, without_name
from multical_cli.columns.source import Source
from multical_cli.frozen import frozen
from multical_cli.messages import counted
from multical_cli.runs.waves import of_wave, waves_of
from multical_cli.settings.options import Settings

SCREEN_ROWS, PAGE_ROWS = 24, 600
# The letters of a title that can stand within a line of other words.
SHORT_TITLE = 30


@frozen
class View:
    """A result, or one wave of it."""

    summary: Mapping[str, Any]
    tables: Mapping[str, pd.DataFrame]
    settings: Settings
    asked: Questionnaire

    @classmethod
    def of(cls, result: Result, settings: Settings) -> "View":
        return cls(result.summary, result.tables, settings, Questionnaire(result._respondents))

    @cached_property
    def waves(self) -> list["View"]:
        """A view of each wave. A table that compares waves belongs to none of them."""
        own = {name: frame for name, frame in self.tables.items() if "each" in frame or "each" not in self.summary}
        return [
            View(summary, {name: of_wave(frame, summary) for name, frame in own.items()}, self.settings, self.asked)
            for summary in waves_of(dict(self.summary))
        ]

    @property
    def wave(self) -> str:
        """The wave's name for a heading, or empty."""
        return self.wave_name(self.summary["wave"]) if "wave" in self.summary else ""

    def wave_name(self, label: str) -> str:
        """Returns a wave's label after its column's title, unless that is long or starts the label, as in "Wave 2"."""
        column = self.title(self.settings.data.each or "")
        if len(column) > SHORT_TITLE:
            return label
        return label if label.casefold().startswith(column.casefold()) else f"{column} {label}"

    @cached_property
    def questions(self) -> dict[str, Mapping[str, Any]]:
        """What the summary says of each question that is reported, by name."""
        summaries = (self.summary, *self.summary.get("each", ()))
        return {question["name"]: question for own in summaries for question in own.get("questions", ())}

    @property
    def source(self) -> Source | None:
        """The respondents' file, which knows the wording and the labels."""
        return self.asked.source

    def title(self, name: str) -> str:
        """Returns what a client knows a column, a question or a crossing by: its wording, or else its name."""
        return without_name(name, self.questions.get(name, {}).get("wording", "")) or self.asked.title(name)

    def earlier_wordings(self, name: str) -> list[str]:
        """Returns how a column was worded in earlier waves' files, where that differs from the last."""
        if not self.source:
            return []
        columns = self.source.names_of(name)
        return [text for each in self.source.wave_differences if each.column in columns for text in each.wordings]

    @property
    def has_clusters(self) -> bool:
        """Whether the design has clusters, or the file has replicates, which may stand for some."""
        return bool(self.settings.design.cluster or self.settings.design.given())

    @property
    def level(self) -> str:
        """The intervals' level, such as "95%"."""
        return f"{100 * self.settings.estimates.confidence:.12g}%"


def rest_of(shown: int, total: int, file: str) -> str:
    """Returns a sentence that says where the rows that are not shown can be found; empty if all are shown."""
    more = total - shown
    return f"{counted(more, 'more row')} {'is' if more == 1 else 'are'} in the {file} table." if more > 0 else ""

"""What each word of `--banner` or `--by` stands for: columns, select-all questions, and crossings of them."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from multical_cli.arrays import Ints
from multical_cli.columns.questionnaire import Questionnaire
from multical_cli.errors import OptionError
from multical_cli.frozen import frozen
from multical_cli.guesses.exports.stated import stated_by
from multical_cli.guesses.groups import guess_groups, without_companions
from multical_cli.inputs.roles import ColumnFinder, crossed_parts
from multical_cli.inputs.stages import Inputs
from multical_cli.messages import Faults, Messages, listing, pasteable, printable, quoted
from multical_cli.questions.question import Question
from multical_cli.questions.reading import Reader
from multical_cli.questions.selection import Selection, select
from multical_cli.settings.questions import KINDS
from multical_cli.survey.survey import Grouping, OverlappingGroups


@frozen
class Factor:
    """A column, or a select-all question, whose `options` are then its groups."""

    name: str
    wording: str
    options: OverlappingGroups | None = None


@frozen
class Subgroups:
    """One factor, or the several that `a:b` crosses."""

    factors: tuple[Factor, ...]

    @property
    def name(self) -> str:
        return ":".join(each.name for each in self.factors)

    @property
    def wording(self) -> str:
        has_any = any(each.wording for each in self.factors)
        return " by ".join(each.wording or each.name for each in self.factors) if has_any else ""

    @property
    def overlap(self) -> bool:
        """Whether a respondent may be in several of the groups."""
        return any(each.options for each in self.factors)

    def grouping(self, groups_of: Callable[[str], Grouping]) -> Grouping:
        """Return the groups that have a respondent. `groups_of` gives those of an ordinary column."""
        parts = [each.options or groups_of(each.name) for each in self.factors]
        return (OverlappingGroups if self.overlap else Grouping).crossed(self.name, parts)


def read_subgroups(words: Sequence[str], inputs: Inputs, wave: Ints, messages: Messages) -> list[Subgroups]:
    """Return what the words stand for, once each. A select-all question is known as it is among the questions.

    `wave` is each respondent's. A column that the targets have too is not guessed at: its values are their levels.
    """
    source, faults, found = inputs.respondents, Faults(), dict[str, Subgroups]()
    if not words:
        return []
    assert source
    in_targets = {name for table in inputs.tallies for name in table.labels}
    of_questions = Reader(inputs.labels, inputs.rows, wave, stated_by(source), doubts_bases=False)
    reader = _FactorReader(inputs, of_questions, messages, in_targets)
    for word in words:
        with faults.caught():
            parts = crossed_parts(word, source)
            # A crossing with an unknown side was not read at all.
            unknown = Faults()
            for stem, _ in parts:
                ColumnFinder(Messages(), unknown).many(stem, source)
            unknown.check()
            sides = [reader.factors(stem, kind, faults) for stem, kind in parts]
            for each in map(Subgroups, product(*sides)):
                if len({factor.name for factor in each.factors}) < len(each.factors):
                    raise OptionError(f"{quoted(word)} crosses a column with itself.")
                if found.setdefault(each.name, each).overlap != each.overlap:
                    raise OptionError(f"{quoted(each.name)} is given both as select-all and as one answer. Keep one.")
    faults.check()
    for factor in {factor.name: factor for each in found.values() for factor in each.factors}.values():
        _warn_of_waves_without(factor, inputs, wave, messages)
    return list(found.values())


def _warn_of_waves_without(factor: Factor, inputs: Inputs, wave: Ints, messages: Messages) -> None:
    """Warn if nobody in some waves is in any of a factor's groups."""
    if not inputs.roles.each:
        return
    is_placed = factor.options.members.any(axis=0) if factor.options else ~inputs.labels[factor.name].blank
    waves, lacks = inputs.labels[inputs.roles.each], ~np.isin(wave, wave[is_placed])
    if is_placed.any() and lacks.any():
        names = (quoted(waves.texts[code]) for code in dict.fromkeys(waves.codes[lacks].tolist()))
        messages.warn(
            f"{quoted(factor.name)} is blank for everyone in {listing(names)}, so its groups have no figures there. If "
            f"it has another name there, join the two: with {printable(pasteable('--rename', f'OTHER={factor.name}'))} "
            "if each wave has its own file, or else with --derive."
        )


@frozen
class _FactorReader:
    inputs: Inputs
    reader: Reader
    messages: Messages
    in_targets: Collection[str]

    def factors(self, stem: str, kind: str, faults: Faults) -> list[Factor]:
        """Return the factors of a name or a pattern, with the `kind` after its colon, if any."""
        source, finder = self.inputs.respondents, ColumnFinder(self.messages, faults)
        assert source
        if kind == "multi":
            kinds, boxes = finder.listed([f"{stem}:multi"], KINDS, source)
            return [_options_of(self._read(each)) for each in select(kinds, boxes, source, self.messages)]
        columns = finder.many(stem, source)
        of_column = {} if kind else self._select_all_among(columns, stem)
        if of_column:
            columns = without_companions(columns, source, self.messages)
        factors = (of_column.get(name) or Factor(name, Questionnaire(source).wording(name)) for name in columns)
        return list({each.name: each for each in factors}.values())

    def _select_all_among(self, columns: Sequence[str], stem: str) -> dict[str, Factor]:
        """Return the factor of each column that is in a select-all question, whether declared or guessed."""
        source, labels, found = self.inputs.respondents, self.inputs.labels, dict[str, Factor]()
        assert source
        free = {name: labels[name] for name in columns if name not in self.in_targets}
        guessed = [each for each in guess_groups(free, self.reader.stated.questions) if each.kind == "multi"]
        # Several ranges of one battery of boxes would otherwise share its name.
        guessed = [replace(each, name=stem) if set(each.columns) == set(columns) else each for each in guessed]
        for selection in select(dict.fromkeys(columns), {}, source, self.messages, guessed, columns):
            if not self._is_select_all(selection) or len((question := self._read(selection)).measures) < 2:
                continue
            found |= dict.fromkeys((question.name, *selection.columns), _options_of(question))
            if not selection.is_declared:
                apart = "each of its columns" if len(selection.columns) > 1 else "a group for each combination"
                self.messages.note(
                    f"{quoted(question.name)} is read as a select-all question, with a group for each option. For "
                    f"{apart}, say {printable(pasteable(f'{stem}:categorical'))}."
                )
        return found

    def _is_select_all(self, selection: Selection) -> bool:
        """Whether it is one. A tick box that is named alone is an ordinary column, and so is a ranking."""
        is_stated, own = selection.declaration.has_options, Messages()
        if len(selection.wanted) == 1 or (not is_stated and selection.columns[0] in self.in_targets):
            return False
        kind = self.reader.guess(selection, own).declaration.kind
        for doubt in own.warnings:
            self.messages.warn(doubt)
        return kind == "multi"

    def _read(self, selection: Selection) -> Question:
        # A group is those who chose an option, whoever was asked. A base in words silences the doubts about that.
        settled = replace(selection.declaration, base="Those who chose each option")
        return self.reader.read(replace(selection, declaration=settled), self.messages)[0][0]


def _options_of(question: Question) -> Factor:
    labels, members = zip(*((each.label, each.values > 0) for each in question.measures), strict=True)
    return Factor(
        question.name, question.wording, OverlappingGroups(question.name, labels, None, members=np.array(members))
    )

"""The rows that sum up a number or a scale: its mean, total and quantiles, and the ratio of two numbers."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from multical_cli.errors import InputError
from multical_cli.messages import Messages, counted, printable, quoted
from multical_cli.questions.question import Question
from multical_cli.settings.questions import Declaration
from multical_cli.statistics.catalogue import MEAN, RATIO, statistic_named
from multical_cli.statistics.measures import Measure


def with_statistics(questions: Sequence[Question], names: Sequence[str], messages: Messages) -> list[Question]:
    """Return the questions with a row for each statistic in place of their mean. A question's own list wins."""
    found = []
    for question in questions:
        own = question.declaration.statistics
        if own and not any(map(_is_the_mean, question.measures)):
            text = f'{quoted(question.name)} is read as answers without numbers. Say kind = "numeric" or "scale".'
            raise InputError(question.declaration.fault("statistics", text))
        rows = (row for each in question.measures for row in _rows(each, own or names))
        found.append(replace(question, measures=tuple(rows)))
    if set(names) - {MEAN.name} and not any(
        _is_the_mean(each) and (not each.is_share or "total" in names) for one in questions for each in one.measures
    ):
        messages.warn(
            "--statistics has no effect, since no question is a number or a scale. Name one as COL:numeric or "
            "COL:scale. A column of 0s and 1s is a share, and has no quantiles."
        )
    return found


def _is_the_mean(measure: Measure) -> bool:
    return measure.kind == "mean" and not measure.level and measure.statistic.is_mean


def _rows(measure: Measure, names: Sequence[str]) -> Iterator[Measure]:
    """Yield the measure or, for a mean, its statistics. A total rests on the mean, and a share has no quantiles."""
    statistics = list(map(statistic_named, names)) if _is_the_mean(measure) else [MEAN]
    if MEAN not in statistics and (measure.is_share or any(each.is_total for each in statistics)):
        statistics.insert(0, MEAN)
    for each in statistics:
        if each is MEAN:
            yield measure
        elif each.is_total or not measure.is_share:
            summands = (measure,) if each.is_total else ()
            yield replace(measure, label=each.label, level=each.name, statistic=each, summands=summands)


def ratio_of(declaration: Declaration, above: Question, below: Question, messages: Messages) -> Question:
    """Return the ratio of two numbers' totals, among those who gave both."""
    first, second = above.measures[0], below.measures[0]
    both = first.answered & second.answered
    sides = tuple(
        replace(each, label=question.name, values=each.values * both, counts=both, statistic=MEAN)
        for each, question in ((first, above), (second, below))
    )
    if both.any() and not sides[1].values.any():
        raise InputError(f"{printable(declaration.name)} has no value, since {quoted(below.name)} is 0 for everyone.")
    left_out = ""
    if partly := int((first.answered ^ second.answered).sum()):
        left_out = f"the ratio leaves out {counted(partly, 'respondent')} with only one of its two numbers"
        messages.note(f"{printable(declaration.name)}: {left_out}.")
    notes = (each.note.replace("the mean", quoted(each.label)) for each in sides if each.note)
    ratio = Measure(RATIO.label, "", "mean", sides[0].values, both, RATIO, note="; ".join(notes), quotient=sides)
    has_wording = above.wording or below.wording
    wording = " / ".join(each.wording or each.name for each in (above, below)) if has_wording else ""
    return Question(declaration.name, wording, "ratio", (ratio,), left_out, (above.name, below.name), declaration)

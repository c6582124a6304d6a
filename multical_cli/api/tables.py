"""`tables`: the topline, the crosstabs and the trend."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from multical_cli.api.python import Respondents, job_from_frames
from multical_cli.api.result import Result
from multical_cli.api.run import WaveResult, joined, running, work_waves
from multical_cli.api.signatures import with_options
from multical_cli.api.totals import check_totals, has_totals
from multical_cli.api.verdicts import warn_of_verdicts
from multical_cli.api.weight import WeightResult, as_stored
from multical_cli.api.weights_in_use import warn_of_merges, weights_in_use
from multical_cli.columns.spelling import fold_name
from multical_cli.errors import OptionError
from multical_cli.inputs.stages import Inputs, Prepared
from multical_cli.intake.steps import Prepare, take_in
from multical_cli.intake.waves import wave_numbers
from multical_cli.messages import Faults, Messages, listing, pasteable, printable, quoted
from multical_cli.questions.choosing import ChosenQuestions, choose_questions, columns_to_read
from multical_cli.questions.leads import Contrasts, is_lead, leads_among, pairs_in, unmatched_contrasts
from multical_cli.questions.question import Question
from multical_cli.questions.summaries import with_statistics
from multical_cli.runs.job import Job
from multical_cli.runs.reading.tidying import column_words
from multical_cli.runs.stored import StoredWeights
from multical_cli.settings.options import Settings
from multical_cli.statistics.engine import Engine, Estimator
from multical_cli.statistics.estimates import Figures
from multical_cli.survey.survey import Grouping
from multical_cli.tabulation.banners import read_banners
from multical_cli.tabulation.book import Book, Significance
from multical_cli.tabulation.changes import changes_of
from multical_cli.tabulation.figures import Wave, check_size
from multical_cli.tabulation.identities import Identities
from multical_cli.tabulation.summary import describe_book, describe_waves
from multical_cli.tabulation.waves import in_order, warn_of_replaced_answers


class TablesResult(Result):
    @property
    def crosstabs(self) -> pd.DataFrame:
        """Every cell: for everyone, and for each banner's groups."""
        return self.tables["tables"]

    @property
    def topline(self) -> pd.DataFrame:
        """The cells for everyone."""
        return self.crosstabs[self.crosstabs["banner"] == ""].reset_index(drop=True)

    @property
    def comparisons(self) -> pd.DataFrame | None:
        """The test of each two groups of a banner; None without one."""
        return self.tables.get("comparisons")

    @property
    def changes(self) -> pd.DataFrame | None:
        """Each wave's change from the one before, and those that `contrast` names; None without `each`."""
        return self.tables.get("changes")


@with_options
def tables(
    respondents: Respondents,
    population: pd.DataFrame | None = None,
    *,
    weights: WeightResult | None = None,
    **options: Any,
) -> TablesResult:
    """Tabulate the `questions`, overall and by each `banner`. `weights` reuses a result of `weight`."""
    return run_tables(job_from_frames("tables", respondents, population, options, as_stored(weights)))


def run_tables(job: Job) -> TablesResult:
    """Tabulate a job. Questions are read once, from all waves together, so each wave has the same rows and columns."""
    with running(job):
        inputs, parts, prepare = take_in_questions(job)
        parts = in_order(parts, inputs, job.messages)
        book, chosen, contrasts = _book(inputs, parts, job.settings, job.messages)
        done = work_waves(job, parts, prepare, partial(_weigh, job.stored, has_totals(book.questions, job.settings)))
        waves = [_wave(part, each, inputs, book) for part, each in zip(parts, done, strict=True)]
        check_size(waves, book.measures, book.columns, book.rule.small_base)
        figures = [book.figures(wave) for wave in waves]
        done = [replace(each, tables=book.tables(own)) for each, own in zip(done, figures, strict=True)]
        result = joined(job, inputs, parts, done, TablesResult)
        warn_of_verdicts(result.crosstabs, "tables", job.messages)
        cells = Figures.stacked([each.cells for each in figures])
        result.summary.update(describe_book(book, chosen, cells, result.summary["n"], job.messages))
        if inputs.roles.each:
            warn_of_replaced_answers(book.questions, cells, [wave.label for wave in waves], inputs, job.messages)
            identities = Identities.of(inputs, parts)
            changes = changes_of(waves, cells, book.measures, identities, inputs.replicates_span_waves, contrasts)
            result.tables["changes"] = book.changes(changes, [wave.label for wave in waves])
            result.summary.update(describe_waves(waves, identities, inputs.roles, job.messages))
            result.summary["tests"]["changes"] = book.rule.of_changes
    return result


def take_in_questions(job: Job) -> tuple[Inputs, list[Inputs], Prepare]:
    """Take in the questions and the banners alike, since neither needs anything of the population.

    Columns that share a name are each tabulated, unless an option names one of them.
    """
    source, options = job.sources.respondents, job.settings.tables
    assert source
    derived = {*job.settings.data.new_columns, *(each.name for each in job.settings.data.question)}
    columns = columns_to_read(options.questions, options.banner, source, derived)
    named = column_words(job.settings)
    source = replace(source, repeated=frozenset(name for name in source.repeated if fold_name(name) in named))
    intake_options = replace(job.intake_options, estimates=replace(job.settings.estimates, outcome=columns))
    return take_in(replace(job.sources, respondents=source), intake_options, job.messages)


def _book(
    inputs: Inputs, parts: list[Inputs], settings: Settings, messages: Messages
) -> tuple[Book, ChosenQuestions, list[tuple[int, int]]]:
    """Return the book, its questions as they were chosen, and the positions of each two waves that a contrast names."""
    options, blanks = settings.tables, settings.data.missing_values
    wave, waves = wave_numbers(inputs, parts), [part.wave for part in parts if inputs.roles.each]
    faults = Faults()
    with faults.caught():
        chosen = choose_questions(
            options.questions, options.net, inputs, wave, blanks, messages, options.skip_questions
        )
    with faults.caught():
        columns = read_banners(options.banner, inputs, wave, messages)
    faults.check()
    questions = with_statistics(chosen.questions, settings.estimates.statistics, messages)
    contrasts = settings.estimates.contrasts
    of_waves = _contrasts_of_waves(contrasts, questions, columns.banners, inputs.roles.each, waves, messages)
    questions = [question.with_measures(leads_among(question.shares, contrasts)) for question in questions]
    shown = {question.name for question in questions} | {
        part for name in columns.names for part in (name, *name.split(":"))
    }
    weighted_on = [name for name in inputs.roles.variables if name in shown]
    warn_of_merges("Answers and groups", weighted_on, settings.data.collapse, messages)
    rule = Significance(settings.estimates.confidence, options.correction, options.small_base, options.unweighted)
    return Book(questions, columns, rule, settings.estimates.totals, settings.estimates.judges), chosen, of_waves


def _contrasts_of_waves(
    contrasts: Contrasts,
    questions: Sequence[Question],
    banners: Sequence[Grouping],
    each: str | None,
    waves: Sequence[str],
    messages: Messages,
) -> list[tuple[int, int]]:
    """Return the positions of each two waves that a contrast names, and refuse a contrast that names nothing.

    Words that also name two answers or two groups mean those. With its column, as in wave=3, a word is surely a wave.
    """
    in_full = [f"{each}={wave}" for wave in waves]
    others = [contrast for contrast in contrasts if not pairs_in([contrast], in_full)]
    if unmatched := unmatched_contrasts(others, questions, banners, waves, option="--questions"):
        raise OptionError("\n".join(unmatched))
    found = []
    for contrast in contrasts:
        words, pairs = listing(map(quoted, contrast)), pairs_in([contrast], waves)
        are_answers = is_lead(contrast, questions)
        if not are_answers and not any(pairs_in([contrast], banner.levels) for banner in banners):
            found += pairs or pairs_in([contrast], in_full)
            continue
        if not are_answers:
            messages.note(f"{words} are groups, whose gaps are in the table of comparisons.")
        for pair in pairs:
            way_out = printable(pasteable("--contrast", *(in_full[at] for at in pair)))
            messages.warn(
                f"--contrast: {words} are taken as two {'answers' if are_answers else 'groups'}, but they also name "
                f"two waves. To compare the waves, give {way_out}."
            )
    return list(dict.fromkeys(found))


def _weigh(
    stored: StoredWeights | None, is_totalled: bool, prepared: Prepared, settings: Settings, messages: Messages
) -> WaveResult:
    if is_totalled:
        check_totals(prepared.survey, settings, messages)
    used = weights_in_use(prepared, stored, settings, messages)
    return WaveResult(used.summary, {}, {"tables_weights": used.made} if len(used.made.columns) else {}, used.final)


def _wave(part: Inputs, done: WaveResult, inputs: Inputs, book: Book) -> Wave:
    assert done.weights
    at = np.searchsorted(inputs.rows, done.weights.survey.rows)
    engine = Engine(Estimator("weighted", done.weights), book.columns.domains(at), book.rule.confidence, book.is_judged)
    return Wave(part.wave, at, engine)

"""Whether a run's totals would be counted in people."""

from collections.abc import Sequence

from multical_cli.errors import OptionError
from multical_cli.messages import Messages
from multical_cli.questions.question import Question
from multical_cli.settings.options import Settings
from multical_cli.survey.survey import Survey


def has_totals(questions: Sequence[Question], settings: Settings) -> bool:
    """Return whether any total is asked for, beside a mean or as a row of its own."""
    return settings.estimates.totals or any(each.statistic.is_total for one in questions for each in one.measures)


def check_totals(survey: Survey, settings: Settings, messages: Messages) -> None:
    """Refuse, or warn of, totals that would be worked out correctly but misread."""
    size, is_stated = survey.targets.size, bool(settings.data.population_size)
    if settings.tables.unweighted:
        messages.note("Unweighted totals are sums over the respondents, and not estimates for a population.")
    elif survey.targets.tables and survey.population is None and size in (1, 100) and not is_stated:
        asked = "--totals" if settings.estimates.totals else "A total"
        raise OptionError(f"{asked} needs the population's size, and the margins are shares. Give --population-size.")
    elif not survey.targets.tables and not is_stated and size < 1.5 * survey.n:
        messages.warn(f"Totals are sums of the weights, which come to {size:,.6g}. For people, give --population-size.")
    elif size < survey.n * (1 - 1e-9):
        messages.warn(f"Totals are for a population of {size:,.10g}, smaller than the sample. See --population-size.")

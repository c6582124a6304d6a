"""The domains of a subgroup or area column, whether the population can place them, and whether the weights agree."""

from collections.abc import Iterator

import numpy as np

from multical_cli.arrays import Floats, Ints
from multical_cli.calibration.calibrator import effective_size
from multical_cli.groupby import sum_by
from multical_cli.messages import Messages, percent, quoted
from multical_cli.questions.leads import Contrasts, pairs_in
from multical_cli.statistics.base import Domain
from multical_cli.survey.survey import Grouping, Survey
from multical_cli.survey.targets import Population

UNPLACED = "the population has blanks in this column"

# The share of the population that may be in no known group, before the groups' make-up counts as unknown.
_MOST_UNPLACED = 0.01
# A group is out of balance if it misses its share of the population by both of these.
_NOTABLE_GAP = 0.01
_NOTABLE_ERRORS = 2.5


def domains_of(
    whole: Domain, by: Grouping | None, contrasts: Contrasts, only_peopled: bool = False
) -> Iterator[list[Domain]]:
    """The whole, or else each of its subgroups alone and then the two of each contrast together."""
    if by is None:
        yield [whole]
        return
    for levels in (*((level,) for level in range(len(by.levels))), *pairs_in(contrasts, by.levels)):
        domains = [whole.subgroup(by, level) for level in levels]
        if not only_peopled or all(domain.people is None or domain.people.size > 0 for domain in domains):
            yield domains


def note_short_totals(grouping: Grouping, weights: Floats, messages: Messages) -> None:
    """Say so if some respondents are in no group, so that the groups' weighted totals fall short."""
    codes = grouping.of_respondent if grouping.as_weighted is None else grouping.as_weighted
    if codes is not None and (share := float(weights @ (codes < 0) / weights.sum())) > 0:
        messages.warn(
            f"{quoted(grouping.name)} is blank for {percent(share)} of the weighted respondents. They are in no group, "
            "so the groups' weighted totals leave them out, and do not sum to the overall total."
        )


def is_placed(population: Population, grouping: Grouping, withheld: str, messages: Messages) -> bool:
    """Whether enough of the population has a value in this column. `withheld` says what is lost if not.

    People with a blank may belong to any group, and seldom resemble the rest.
    """
    assert grouping.of_population is not None
    share = _unplaced(population, grouping.of_population)
    if share > 0:
        effect = (
            f"so no group's size or make-up is known. {withheld}"
            if share > _MOST_UNPLACED
            else "who are counted in no group, so the groups' totals fall that much short."
        )
        messages.warn(
            f"{population.name}: {quoted(grouping.name)} is blank for {percent(share)} of the population, {effect} "
            "Fill in the blanks; if they are a group of their own, give them a label."
        )
    return share <= _MOST_UNPLACED


def note_imbalance(survey: Survey, grouping: Grouping, weights: Floats, messages: Messages) -> None:
    """Say so if the weights miss the groups' sizes by more than chance would."""
    ours, theirs, size = grouping.of_respondent, grouping.of_population, len(grouping.levels) + 1
    if grouping.name in survey.names or ours is None or theirs is None or survey.population is None:
        return
    if _unplaced(survey.population, theirs) > _MOST_UNPLACED:
        return
    weighted, target = sum_by(ours + 1, weights, size)[1:], sum_by(theirs + 1, survey.population.counts, size)[1:]
    if weighted.sum() <= 0 or target.sum() <= 0:
        return
    weighted, target = weighted / weighted.sum(), target / target.sum()
    chance = np.sqrt(target * (1 - target) / effective_size(weights[ours >= 0]))
    gaps = np.abs(weighted - target)
    notable = gaps * (gaps > np.maximum(_NOTABLE_GAP, _NOTABLE_ERRORS * chance))
    if notable.any():
        worst = int(notable.argmax())
        messages.note(
            f"{quoted(grouping.name)} is out of balance: {quoted(grouping.levels[worst])} is "
            f"{percent(weighted[worst])} of the weighted respondents and {percent(target[worst])} of the population. "
            "Its weighted totals are out by as much, and those of MRP and DRP need not sum to the overall total. "
            "The column may belong in --vars."
        )


def _unplaced(population: Population, codes: Ints) -> float:
    return float(population.counts @ (codes < 0) / population.counts.sum())

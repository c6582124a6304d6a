"""Match the states in which respondents live with those of a population, so that each state can be estimated."""

from multical_cli.matching.columns import Candidate, candidates, doubts_of_choice
from multical_cli.matching.levels import Level, Match
from multical_cli.matching.table import LabelledColumns
from multical_cli.matching.topics.places import PLACES, are_states


def match_states(poll: LabelledColumns, population: LabelledColumns) -> Match | None:
    """Return a level for each state that both have, as the population spells it; or None unless both name states."""
    ours, theirs = _of_states(poll), _of_states(population)
    if not ours or not theirs:
        return None
    own = min(ours, key=lambda each: (-each.evidence, -round(each.column.share(each.reading.meanings), 1)))
    other = theirs[0]
    levels = [
        Level(label, mine, (label,), state)
        for label, state in sorted(other.reading.meanings.items(), key=lambda item: min(item[1]))
        if (mine := tuple(x for x, states in own.reading.meanings.items() if states == state))
    ]
    doubts = [*own.reading.doubts, *other.reading.doubts, *doubts_of_choice("state", own, ours, poll)]
    return Match(own.column, other.column, levels, PLACES, doubts) if len(levels) > 1 else None


def _of_states(table: LabelledColumns) -> list[Candidate]:
    return [each for each in candidates(PLACES, table) if are_states(each.reading)]

"""Match bands of amounts, such as income."""

import math
import re

from multical_cli.columns.ranges import range_of
from multical_cli.matching.levels import Match, shared_levels, uneven
from multical_cli.matching.profile import Profile
from multical_cli.matching.topics.topic import Groups, Reading, Topic, are_neighbours


def match_amounts(ours: Profile, theirs: Profile) -> Match | None:
    """Match bands of amounts, such as income. The groups are the stretches between the starts of all the bands."""
    spans = [{label: span for label in column.answers if (span := range_of(label))} for column in (ours, theirs)]
    if any(len(own) < max(2, len(column.answers) - 1) for own, column in zip(spans, (ours, theirs), strict=True)):
        return None
    # "$10,001 to $20,000" starts where "$10,000 to $19,999" does, for any purpose of weighting.
    starts = [{label: _rounded(low) for label, (low, _) in own.items()} for own in spans]
    tops = [max(high for _, high in own.values()) for own in spans]
    beyond = {_rounded(top) + 1 for top in tops if top < 0.99 * max(tops)}
    cuts = sorted({start for own in starts for start in own.values()} | beyond)
    readings = []
    for bands, lows in zip(spans, starts, strict=True):
        ends = {label: max(_rounded(high), lows[label]) for label, (_, high) in bands.items()}
        nexts = {label: min((x for x in lows.values() if x > low), default=math.inf) for label, low in lows.items()}
        readings.append(
            Reading(
                {
                    label: Groups(at for at, cut in enumerate(cuts) if low <= cut <= ends[label] and cut < nexts[label])
                    for label, low in lows.items()
                }
            )
        )

    def name_of(groups: Groups) -> str:
        low, rest = cuts[min(groups)], cuts[max(groups) + 1 :]
        return f"{low:.12g} to <{rest[0]:.12g}" if rest else f"{low:.12g}+"

    topic, (own, other) = Topic("band", re.compile(""), lambda _: Reading({}), name_of, are_neighbours), readings
    match = shared_levels(topic, ours, theirs, own, other)
    return match.doubting(*(uneven(x) for x in match.levels if own.groups(x.ours) != other.groups(x.theirs)))


def _rounded(number: float) -> float:
    if not math.isfinite(number):
        return max(number, 0)
    whole = math.ceil(number)
    return whole - 1 if whole > 1000 and whole % 100 == 1 else whole if abs(whole - number) < 1e-9 else number

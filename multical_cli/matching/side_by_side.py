"""Show two columns' labels next to each other."""

import textwrap
from itertools import zip_longest

from multical_cli.matching.levels import Match
from multical_cli.messages import percent, printable

_WIDTH, _MOST_ROWS = 44, 25


def side_by_side(match: Match) -> list[str]:
    """The labels that no level takes in, and then those that are matched, with their people."""

    def ours(label: str) -> str:
        return f"{_short(label) or 'blank'} ({match.ours.people[label]:,.0f})"

    def theirs(label: str) -> str:
        return f"{_short(label)} ({percent(match.theirs.share([label]))})"

    rows = [(one, "?", other) for one, other in zip_longest(
        map(ours, match.ours_left), map(theirs, filter(None, match.theirs_left)), fillvalue=""
    )]  # fmt: skip
    for level in match.levels:
        pairs = zip_longest(map(ours, level.ours), map(theirs, level.theirs), fillvalue="")
        rows += [(one, "" if at else "=", other) for at, (one, other) in enumerate(pairs)]
    shown = [("Respondents", "", "Targets"), *rows[:_MOST_ROWS]]
    width = max(len(one) for one, _, _ in shown)
    lines = [f"{one:<{width}}  {mark:<1}  {other}".rstrip() for one, mark, other in shown]
    return [*lines, *([f"and {len(rows) - _MOST_ROWS:,} more"] if rows[_MOST_ROWS:] else [])]


def _short(label: str) -> str:
    return printable(textwrap.shorten(label, _WIDTH, placeholder="...") if len(label) > _WIDTH else label)

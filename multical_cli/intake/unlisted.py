"""Describe the respondents' levels that a table of targets does not list, and the ways out."""

import bisect
import re
from collections.abc import Sequence

import numpy as np

from multical_cli.arrays import Ints
from multical_cli.columns.labels import Labels
from multical_cli.columns.levels import BLANK_LEVEL
from multical_cli.columns.spelling import fold, spelt_name, spelt_value
from multical_cli.guesses.nonanswers import is_no_answer
from multical_cli.messages import counted, listing, pasteable, printable, quoted

_BAND = re.compile(r"([0-9]{1,9}) ?(-|\+|to |and |or )")
_MOST_SHOWN = 25


def unlisted_levels(
    name: str, levels: Sequence[str], own: Labels, codes: Ints, listed: Ints, file: str
) -> tuple[str, str] | None:
    """Return what is wrong, and the ways out; or None if the file lists every level. `codes` are those of `own`."""
    respondents = np.bincount(codes + 1, minlength=len(levels) + 1)[1:]
    known = np.bincount(listed[listed >= 0], minlength=len(levels)) > 0
    unknown = np.flatnonzero((respondents > 0) & ~known).tolist()
    if not unknown:
        return None
    from multical_cli.matching.matcher import counterparts
    from multical_cli.matching.profile import Profile
    from multical_cli.matching.table import MOST_LEVELS

    labels, choices = [levels[level] for level in unknown], [levels[level] for level in np.flatnonzero(known).tolist()]
    unclaimed = [levels[level] for level in np.flatnonzero(known & (respondents == 0)).tolist()]
    lines = [f"{printable(name)}: respondents have {counted(len(unknown), 'level')} that {file} does not list."]
    if cuts := _cut_points(labels, choices):
        bands = printable(pasteable("--bin", f"{name}={cuts}"))
        return (
            f"{lines[0]}\n  They have {listing(map(quoted, labels), 4)}, and it has bands. For numbers, say {bands}."
        ), ""
    ours = Profile(name, {levels[level]: respondents[level] for level in np.flatnonzero(respondents).tolist()})
    theirs = Profile(name, dict.fromkeys(choices, 1))
    found = counterparts(ours, theirs) if len(levels) <= MOST_LEVELS else {}
    near = {label: found.get(label) for label in labels}
    for level, match in zip(unknown[:_MOST_SHOWN], near.values(), strict=False):
        hint = f"; the nearest is {quoted(match)}" if match else ""
        shown = own.shown(own.codes[np.argmax(codes == level)])
        lines.append(f"  {shown} ({counted(respondents[level], 'respondent')}){hint}")
    if len(unknown) > _MOST_SHOWN:
        lines.append(f"  and {len(unknown) - _MOST_SHOWN:,} more")
    if others := unclaimed or choices:
        start = "No respondent has" if unclaimed else "It lists"
        lines.append(f"  {start}: {', '.join(map(quoted, others[:12]))}{', ...' * (len(others) > 12)}")
    if labels == [BLANK_LEVEL]:
        return "\n".join(lines), "The population has no blanks to match them to. Use --missing drop or impute."
    ways = _ways_out(name, own, near)
    if unclaimed:
        ways.insert(
            0, "`multical init`, given the same files, writes a config with both files' levels matched or listed."
        )
    return "\n".join(lines), "\n".join(map(printable, ways))


def _ways_out(name: str, own: Labels, near: dict[str, str | None]) -> list[str]:
    """Return a line for each reading of the levels. `near` gives the listed level that each is, or is part of."""
    ways = []
    if moves := [word for old, new in near.items() if new for word in ("--collapse", f"{name}:{old}={new}")]:
        ways.append(f"If the nearest is the same level or takes it in, move it there with {pasteable(*moves)}.")
        if not own.is_banded and any(
            text and text != answer for text, answer in zip(own.texts, own.answers, strict=True)
        ):
            ways.append(
                "Keep the moves that you have already. If a config has them, add these there, since flags replace them."
            )
    blanks = [label for label, new in near.items() if not new and is_no_answer(label)]
    if blanks:
        ways.append(f"If {listing(map(quoted, blanks))} means no answer, say {_blanking(name, blanks)}")
    if real := [label for label, new in near.items() if not new and label not in blanks]:
        given = dict.fromkeys(own.answers[code] for code in own.used() if fold(own.texts[code]) == fold(real[0]))
        column = spelt_name(name)
        outside = f"respondents: {column} not in ({', '.join(map(spelt_value, given))}) or {column} is blank"
        leave = pasteable("--where", outside) if len(given) <= _MOST_SHOWN else "--where"
        ways += [
            f"If {quoted(real[0])} is part of a listed level, put that level's name in "
            f"{pasteable('--collapse', f'{name}:{real[0]}=LEVEL')}.",
            "If it is a group of its own, add it to the targets.",
            f"If it is outside the population, leave those respondents out with {leave}.",
        ]
        if not blanks:
            ways.append(f"Only if it means no answer, say {_blanking(name, real[:1])}")
    return ways


def _blanking(name: str, labels: Sequence[str]) -> str:
    flags = pasteable(*(word for label in labels for word in ("--missing-values", f"{name}={label}")))
    return (
        f"{flags} {pasteable('--missing', f'{name}=impute')}, which weights them like similar respondents; drop in "
        "place of impute leaves them out."
    )


def _cut_points(unknown: Sequence[str], known: Sequence[str]) -> str:
    """Return where the population's bands start, if the respondents have numbers, or bands that start elsewhere.

    Numbers that would all fall in one band are something else, such as codes or years of birth.
    """
    starts = sorted({int(found[1]) for label in known if (found := _BAND.match(fold(label)))})
    theirs = {int(found[0]) for label in unknown if (found := re.match(r"[0-9]{1,9}", label))}
    is_spread = len({bisect.bisect_right(starts, number) for number in theirs}) > 1
    are_bands = len(starts) >= max(len(known) - 1, 2)
    return ",".join(map(str, starts)) if are_bands and is_spread and len(theirs.difference(starts)) > 1 else ""

"""The part of `init`'s config that says how to weight, and its summary for the screen."""

from collections.abc import Iterator
from dataclasses import field

from multical_cli.columns.spelling import fold_name
from multical_cli.frozen import frozen
from multical_cli.matching.conditions import having
from multical_cli.matching.levels import Match
from multical_cli.matching.profile import Profile
from multical_cli.matching.side_by_side import side_by_side
from multical_cli.matching.topics.catalogue import TOPICS
from multical_cli.matching.variables import Proposal, ProposedVariable
from multical_cli.messages import listing, pasteable, percent, printable, quoted
from multical_cli.runs.writing.config_lines import ConfigLine, check, comment
from multical_cli.settings.questions import toml_key, toml_lines

_MOST_LISTED = 15


@frozen
class WeightingConfig:
    """The settings, which must come before any table; the tables; lines for the screen; and warnings for both."""

    settings: list[ConfigLine] = field(default_factory=list)
    tables: list[str] = field(default_factory=list)
    summary: list[str] = field(default_factory=list)
    command: str = "tables"
    warnings: list[str] = field(default_factory=list)


def weighting_of(proposal: Proposal) -> WeightingConfig:
    chosen = [each for each in proposal.variables if each.is_chosen]
    tables = [line for text in proposal.doubts for line in ("", *check(text))]
    tables += [line for each in proposal.variables for line in _tables(each)]
    tables += [line for column in proposal.unmatched for line in _to_fill_in(column)]
    # The states come last, since they may replace a column from which a variable is derived.
    tables += _states(proposal.states) if proposal.states else ()
    warnings = list(dict.fromkeys(proposal.warnings))
    return WeightingConfig(list(_settings(proposal, chosen)), tables, list(_summary(proposal)), "weight", warnings)


def _settings(proposal: Proposal, chosen: list[ProposedVariable]) -> Iterator[ConfigLine]:
    if not chosen:
        yield ConfigLine("vars", ["sex", "age"], "no variable could be matched. Name them, and recode them.", False)
    else:
        names = [each.name for each in chosen if each.match.is_as_it_is and each.match.topic not in TOPICS]
        doubt = f"{listing(names)}: the same levels are in both files. Keep those to weight on." if names else ""
        yield ConfigLine("vars", [each.name for each in chosen], doubt)
    if recodes := [each.name for each in proposal.variables if _is_recode(each)]:
        yield ConfigLine("skip_questions", recodes)
    if proposal.exclusions:
        reasons = " ".join(each.reason for each in proposal.exclusions)
        yield ConfigLine("where", [each.condition for each in proposal.exclusions], f"who is counted. {reasons}")
    if blank := [each.name for each in chosen if each.match.ours_left]:
        text = f"those with no level in {listing(blank)} are weighted like similar respondents. This could be drop."
        yield ConfigLine("missing", "impute", text)


def _is_recode(variable: ProposedVariable) -> bool:
    """Whether it is a new column beside the poll's own, which the tables would otherwise show twice."""
    match = variable.match
    return match.is_usable and not match.is_as_it_is and fold_name(variable.name) != fold_name(match.ours.name)


def _tables(variable: ProposedVariable) -> Iterator[str]:
    match = variable.match
    checks = [line for doubt in match.doubts for line in check(doubt)]
    if match.is_as_it_is:
        yield from ("", *checks) if checks else ()
        return
    yield from ("", *comment(f"{variable.name}: {_sources(match)}"))
    if not match.is_usable:
        yield from check(f"these do not match. Finish the tables, switch them on, and add {variable.name} to vars.")
        yield from (f"#   {line}" for line in side_by_side(match))
        if len(match.theirs_left) > _MOST_LISTED:
            return
    elif not variable.is_chosen:
        yield from comment(f"To weight on this too, add {variable.name} to vars.")
    lines = _table("respondents", variable.name, match.ours, {each.name: each.ours for each in match.levels})
    if not match.is_usable:
        lines += [line for label in match.theirs_left if label for line in toml_lines(label, "")]
    if variable.is_made_for_targets:
        levels = {each.name: each.theirs for each in match.levels}
        levels |= {} if match.is_usable else {x: (x,) for x in match.theirs_left if x}
        lines += _table("population", variable.name, match.theirs, levels)
    yield from checks
    if match.is_usable and match.ours_left:
        yield from _left_blank(match)
    yield from (line if match.is_usable else f"# {line}" for line in lines)


def _states(states: ProposedVariable) -> Iterator[str]:
    """The tables that spell the respondents' states as the population does, if they differ."""
    match, name = states.match, states.name
    yield from (
        "",
        *comment(f"{name}: {_sources(match)}"),
        *comment(f"To estimate each, give drp {_areas_flag(states)}."),
    )
    yield from (line for doubt in match.doubts for line in check(doubt))
    if match.is_as_it_is:
        return
    yield from _left_blank(match) if match.ours_left else ()
    yield from _table("respondents", name, match.ours, {each.name: each.ours for each in match.levels})
    if states.is_made_for_targets:
        yield from _table("population", name, match.theirs, {label: (label,) for label in match.theirs.answers})


def _areas_flag(states: ProposedVariable) -> str:
    return pasteable("--areas", states.name)


def _sources(match: Match) -> str:
    return f"the respondents' {match.ours.name}, and the targets' {match.theirs.name}"


def _table(scope: str, name: str, column: Profile, levels: dict[str, tuple[str, ...]]) -> list[str]:
    lines = (line for level, labels in levels.items() for line in toml_lines(level, having(column, labels)))
    return [f"[derive.{toml_key(f'{scope}:{name}')}]", *lines]


def _left_blank(match: Match) -> list[str]:
    """Say who gets no level. It is to be checked if they gave a real answer."""
    column, left = match.ours, match.ours_left
    shown = listing((f"{quoted(label) if label else 'blank'} ({column.people[label]:,.0f})" for label in left), 6)
    is_answer = not column.crossed and any(label in column.answers for label in left)
    return check(f"the targets have no level for {shown}.") if is_answer else comment(f"No level: {shown}")


def _to_fill_in(column: Profile) -> Iterator[str]:
    start = f"no column of the poll could be read as the targets' {column.name}."
    yield ""
    if len(column.answers) > _MOST_LISTED:
        yield from check(f"{start} To weight on it, derive it in both files, and add it to vars.")
        return
    yield from check(
        f"{start} To weight on it, give each level a condition, such as q5 in (1, 2), switch the table on, and add "
        f"{column.name} to vars. If the poll is of one level alone, add a filter on the population to where."
    )
    yield f"# [derive.{toml_key(f'respondents:{column.name}')}]"
    yield from (f"# {line}" for label in column.answers for line in toml_lines(label, ""))


def _summary(proposal: Proposal) -> Iterator[str]:
    width = max((len(each.name) for each in proposal.variables), default=0)
    for each in proposal.variables:
        match = each.match
        if each.is_chosen:
            levels = listing((level.name for level in match.levels), 6)
            share = match.ours.share(match.ours_left)
            notes = [f"{percent(share)} with no level"] if share >= 0.005 else []
            notes += [f"{len(match.doubts)} to check"] if match.doubts else []
            note = f" ({', '.join(notes)})" if notes else ""
            yield printable(f"  {each.name:<{width}}  from {match.ours.name}: {levels}{note}")
    if states := proposal.states:
        yield printable(
            f"  The states are in {states.match.ours.name}. To estimate each, give drp {_areas_flag(states)}."
        )
    unmatched = [each.match.theirs.name for each in proposal.variables if not each.match.is_usable]
    if unmatched := [*unmatched, *(column.name for column in proposal.unmatched)]:
        yield printable(f"  Not matched, and left for you to fill in: {listing(unmatched, 8)}.")
    remarks = [*(each.reason for each in proposal.exclusions), *proposal.doubts]
    yield from (printable(f"  {text}") for text in remarks)

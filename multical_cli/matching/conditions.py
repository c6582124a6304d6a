"""Spell the people who have some labels as a condition."""

from collections.abc import Collection, Sequence

from multical_cli.columns.spelling import quoted_value, spelt_name, spelt_value
from multical_cli.matching.profile import Profile

# A run of more numbers than this is spelt by its ends.
_MOST_LISTED = 3


def having(column: Profile, labels: Sequence[str]) -> str:
    """The condition that is true of those who have one of these labels. The empty label is a blank."""
    if column.crossed:
        return _having_pairs(column, labels)
    name, given = spelt_name(column.name), [label for label in labels if label]
    parts = [_in_a_run(column, given) or _listed(column, given, "=", "in")] if given else []
    return " or ".join([*parts, *([f"{name} is blank"] if "" in labels else [])])


def lacking(column: Profile, labels: Collection[str]) -> str:
    """The condition that is true of those who have none of these labels."""
    name, given = spelt_name(column.name), [label for label in labels if label]
    if not given:
        return f"{name} is not blank"
    others = [label for label, people in column.people.items() if label and people and label not in labels]
    shorter = _listed(column, others, "=", "in") if len(others) < len(given) else _listed(column, given, "!=", "not in")
    condition = _in_a_run(column, others) or shorter
    return f"{condition} or {name} is blank" if "" in column.people and "" not in labels else condition


def _listed(column: Profile, labels: Sequence[str], one: str, several: str) -> str:
    # In a column with a codebook, a bare number would be taken for a code.
    values = [quoted_value(label) if label in column.codes else spelt_value(label) for label in labels]
    name = spelt_name(column.name)
    return f"{name} {one} {values[0]}" if len(values) == 1 else f"{name} {several} ({', '.join(values)})"


def _in_a_run(column: Profile, labels: Sequence[str]) -> str:
    """Spell whole numbers by their ends, if the column has only such, and none between them is left out.

    A number that may mean no answer is named as well, to show that it is meant to be taken in.
    """
    stored = {label: column.codes.get(label, label) for label in column.people if label}
    if sum(label.isdigit() for label in labels) <= _MOST_LISTED:
        return ""
    if not all(value.removeprefix("-").isdecimal() for value in stored.values()):
        return ""
    own = [int(stored[label]) for label in labels]
    others = [int(value) for label, value in stored.items() if label not in labels]
    if any(min(own) <= number <= max(own) for number in others):
        return ""
    name = spelt_name(column.name)
    ends = [f"{name} >= {min(own)}"] if any(number < min(own) for number in others) else []
    ends += [f"{name} <= {max(own)}"] if any(number > max(own) for number in others) else []
    suspects = [stored[label] for label in labels if label in column.suspects]
    named = f"{name} = {suspects[0]}" if len(suspects) == 1 else f"{name} in ({', '.join(suspects)})"
    return " and ".join(ends) + f" or {named}" * bool(ends and suspects)


def _having_pairs(column: Profile, labels: Sequence[str]) -> str:
    first, second = column.crossed
    seconds_by_firsts: dict[tuple[str, ...], list[str]] = {}
    for answer in dict.fromkeys(column.pairs[label][1] for label in labels):
        with_it = [label for label, pair in column.pairs.items() if pair[1] == answer]
        firsts = tuple(column.pairs[label][0] for label in with_it if label in labels)
        seconds_by_firsts.setdefault(() if len(firsts) == len(with_it) > 1 else firsts, []).append(answer)

    def part(own: Profile, answers: Sequence[str]) -> str:
        return f"({having(own, answers)})" if "" in answers and len(answers) > 1 else having(own, answers)

    return " or ".join(
        f"{part(first, firsts)} and {part(second, seconds)}" if firsts else having(second, seconds)
        for firsts, seconds in seconds_by_firsts.items()
    )

"""The states of the US, and the Census Bureau's divisions and regions."""

import re
from collections.abc import Iterable

from multical_cli.columns.spelling import squeezed
from multical_cli.columns.us_states import STATES
from multical_cli.matching.profile import Profile
from multical_cli.matching.topics.topic import STRAYS, Groups, Reading, Topic, bare_label
from multical_cli.messages import listing, percent


def _places(kind: str) -> dict[str, Groups]:
    """The states in each place of one kind: `name`, `postal`, `division` or `region`."""
    names = [str(getattr(state, kind)) for state in STATES]
    return {name: Groups(at for at, own in enumerate(names) if own == name) for name in names}


REGIONS = _places("region")
PUERTO_RICO = REGIONS["Puerto Rico"]
_NAMED = {**_places("name"), **_places("division"), **REGIONS}
_ALSO = {"North Central": "Midwest", "Mid-Atlantic": "Middle Atlantic", "Washington DC": "District of Columbia"}
_BY_NAME = {squeezed(name): states for name, states in {**_NAMED, **_places("postal")}.items()} | {
    squeezed(other): _NAMED[name] for other, name in _ALSO.items()
}
_BY_NUMBER = _places("fips")


def _read(column: Profile) -> Reading:
    texts = {
        label: squeezed(re.sub(r"\(.*|\b(the|census|region|division)\b", "", bare_label(label)))
        for label in column.answers
    }
    meanings = {label: _BY_NAME[text] for label, text in texts.items() if text in _BY_NAME}
    numbers = {label: _BY_NUMBER.get(text.lstrip("0")) for label, text in texts.items()}
    name = squeezed(column.name)
    if not meanings and all(numbers.values()) and re.search("fip|state|^st$", name):
        doubts = (
            [] if "fip" in name or len(numbers) > 30 else [f"The numbers in {column.name} are taken as FIPS codes."]
        )
        return Reading({label: states for label, states in numbers.items() if states}, doubts)
    # Beside a Southwest, the South is not the Census Bureau's.
    has_regions = any(states in REGIONS.values() and len(states) > 1 for states in meanings.values())
    if has_regions and any(re.search("north|south|east|west|central", texts[x]) for x in texts if x not in meanings):
        return Reading({})
    return Reading(meanings)


def are_states(reading: Reading) -> bool:
    """Whether each label that was understood is one state, and not a division or a region."""
    return all(len(states) == 1 for states in reading.meanings.values())


def listed_places(name: str, labels: Iterable[str]) -> Reading:
    """The reading of a column's labels, which is empty unless every one of them is a place."""
    column = Profile(name, dict.fromkeys(labels, 1))
    reading = _read(column)
    return reading if len(reading.meanings) == len(column.answers) else Reading({})


def same_states(ours: Iterable[str], theirs: Iterable[str]) -> dict[str, str]:
    """The label of `theirs` for each of `ours` that names the same state. It is empty unless they list only states.

    Numbers are taken as FIPS codes, so a caller must tell the user of the match.
    """
    listed, own = listed_places("state", theirs), _read(Profile("state", dict.fromkeys(ours, 1)))
    by_state = {states: label for label, states in listed.meanings.items()} if are_states(listed) else {}
    if len(by_state) < len(listed.meanings):
        return {}
    return {label: by_state[states] for label, states in own.meanings.items() if states in by_state}


def living_elsewhere(columns: Iterable[tuple[Profile, Reading]], covered: Groups, targets: str) -> str | None:
    """Return a warning if one of the respondents' columns puts more than strays outside the states `covered`."""
    share, name = max(
        (column.share(label for label, states in reading.meanings.items() if not states & covered), column.name)
        for column, reading in columns
    )
    if share <= STRAYS:
        return None
    places = listing((STATES[at].name for at in sorted(covered)), 3)
    return (
        f"By {name}, {percent(share)} of the respondents live outside the places in {targets} ({places}), so the "
        "weighted poll would resemble those places alone. Give targets for everywhere that the poll covers, or keep "
        "only those who live there, with --where."
    )


def region_of(states: Groups) -> Groups:
    """All the states of the regions that some states lie in."""
    return Groups().union(*(region for region in REGIONS.values() if region & states))


def _name_of(states: Groups) -> str:
    for name, own in _NAMED.items():
        if own == states:
            return name
    regions = [name for name, own in REGIONS.items() if own & states]
    return " or ".join(regions if len(states) > 3 else [STATES[at].name for at in sorted(states)])


PLACES = Topic(
    "region",
    re.compile(r"region|division|state|\bst\b|\bp{0,2}reg\b|fips|\blocation"),
    _read,
    _name_of,
    lambda one, other: bool(region_of(one) & other),
)

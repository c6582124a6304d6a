"""Warn of respondents who live outside the states that the population counts."""

import re

from multical_cli.arrays import Ints
from multical_cli.columns.labels import labels_of
from multical_cli.columns.source import Source
from multical_cli.columns.spelling import fold_name, means_total
from multical_cli.inputs.files import Files
from multical_cli.inputs.stages import Roles, Tally
from multical_cli.messages import Messages

# Only a name that says nothing else is trusted: a state of birth, or of a trip, may well lie outside.
_STATE = re.compile(r"st|((f|home|input|resp(ondent)?) ?)?state( ?(fips?|name|code|abbr?))?")


def state_columns(files: Files, roles: Roles) -> tuple[str, str] | None:
    """Return the respondents' and the population's columns of states, if both have one and it is no variable.

    There are none with areas, to each of which respondents from everywhere are weighted on purpose.
    """
    ours, theirs = (
        next((name for name in source.columns if _STATE.fullmatch(fold_name(name))), None) if source else None
        for source in map(files.source_of, ("respondents", "population"))
    )
    if not ours or not theirs or roles.areas or fold_name(theirs) in map(fold_name, roles.variables):
        return None
    return ours, theirs


def warn_of_other_states(
    respondents: Source, column: str, rows: Ints, population: Tally, states: str, messages: Messages
) -> None:
    """Compare the respondents' `column`, in `rows`, with the population's `states`, if both surely hold states."""
    from multical_cli.matching.profile import profile_of
    from multical_cli.matching.topics.places import PLACES, listed_places, living_elsewhere

    listed = listed_places(states, (label for label in population.watched[states] if not means_total(label)))
    if listed.doubts or not listed.meanings:
        return
    ours = profile_of(column, labels_of(respondents, column, respondents.read([column])).take(rows))
    reading, covered = PLACES.read(ours), listed.groups(listed.meanings)
    if not reading.doubts and (warning := living_elsewhere([(ours, reading)], covered, population.name)):
        messages.warn(warning)

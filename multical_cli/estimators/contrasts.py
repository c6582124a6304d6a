"""Which levels or subgroups each `--contrast` names."""

from collections.abc import Sequence

from multical_cli.columns.references import position
from multical_cli.errors import OptionError
from multical_cli.messages import Faults, listing, quoted, suggestion
from multical_cli.survey.outcomes import Outcome
from multical_cli.survey.survey import Grouping

Contrasts = Sequence[tuple[str, str]]


def pairs_in(contrasts: Contrasts, levels: Sequence[str]) -> list[tuple[int, int]]:
    """The positions of each contrast that names two of these levels, once each, in the order given."""
    found = [(position(first, levels), position(second, levels)) for first, second in contrasts]
    return list(dict.fromkeys((a, b) for a, b in found if a is not None and b is not None and a != b))


def check_contrasts(contrasts: Contrasts, outcomes: Sequence[Outcome], groupings: Sequence[Grouping]) -> None:
    lists = [each.levels for each in outcomes if each.levels != ("",)] + [each.levels for each in groupings]
    if contrasts and not lists:
        raise OptionError("--contrast needs two levels of a categorical outcome, or two subgroups of a --by column.")
    labels, faults = [label for levels in lists for label in levels], Faults()
    for contrast in contrasts:
        if not any(pairs_in([contrast], levels) for levels in lists):
            unknown = [label for label in contrast if position(label, labels) is None]
            faults.add(
                f"--contrast: {listing(map(quoted, contrast))} are not two levels of one outcome, or two subgroups "
                f"of one --by column. {suggestion(unknown[0], labels) if unknown else ''}".strip()
            )
    faults.check()

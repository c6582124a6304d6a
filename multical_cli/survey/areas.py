"""What is known of each area from outside the survey."""

from dataclasses import field

from multical_cli.arrays import Floats, Ints
from multical_cli.frozen import frozen


@frozen
class AreaData:
    """Every array is in the order of the areas' levels, with NaN or −1 where the file does not say.

    numbers: predictors, (areas,) each. groups: codes of regions and the like, (areas,) each.
    baselines: by outcome, its earlier results, (areas, levels).
    """

    numbers: dict[str, Floats] = field(default_factory=dict)
    groups: dict[str, Ints] = field(default_factory=dict)
    baselines: dict[str, Floats] = field(default_factory=dict)

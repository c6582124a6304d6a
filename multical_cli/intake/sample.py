"""Step: read the design of everyone who was sampled, and the weights that calibration starts from."""

import numpy as np

from multical_cli.arrays import Floats
from multical_cli.frozen import frozen
from multical_cli.inputs.stages import Inputs, IntakeOptions
from multical_cli.intake.design import base_total, read_design
from multical_cli.intake.given_weights import given_replicates
from multical_cli.intake.response import response_step, with_nonrespondents
from multical_cli.messages import Faults, Messages, counted
from multical_cli.survey.design import Design
from multical_cli.survey.sample import GivenReplicates, Sample


@frozen
class StartingWeights:
    """The respondents' design, and their weights before calibration, with mean one: (respondents,).

    total: the sum of those weights, if they are in people. sample: the whole sample, if later steps need it.
    """

    design: Design
    base: Floats
    total: float | None
    sample: Sample | None = None


def read_sample(
    wave: Inputs, with_blanks: Inputs, options: IntakeOptions, messages: Messages, faults: Faults
) -> StartingWeights:
    """Read one wave's design and any replicates, and take the non-response step.

    `with_blanks` has also those who are dropped for a blank weighting variable. They count as non-respondents.
    """
    stated, replicates = options.design, None
    sampled = with_nonrespondents(with_blanks) if stated.responded else wave
    design, base = read_design(sampled, options.is_unweighted, messages, faults)
    if faults.found:
        return StartingWeights(design, base[: len(wave.rows)], None)
    total, place = base_total(sampled, design), np.searchsorted(sampled.rows, wave.rows)
    if sampled.roles.replicates and "base_weight" in sampled.numbers:
        replicates = _as_multipliers(sampled, stated.given().kind, messages)
    if not stated.responded:
        return StartingWeights(design, base, total, Sample(design, place, place, replicates) if replicates else None)
    response = response_step(sampled, base, place, messages)
    adjusted, sample = (
        (base * response.adjustment[response.cell])[place],
        Sample(design, place, place, replicates, response),
    )
    total = total and total * float(adjusted.sum() / base.sum())
    return StartingWeights(design.take(response.responded), adjusted / adjusted.mean(), total, sample)


def _as_multipliers(sampled: Inputs, kind: str | None, messages: Messages) -> GivenReplicates:
    weights, scales = given_replicates(sampled, kind, messages)
    weights /= sampled.numbers["base_weight"]
    strays = sum(
        int(np.any([np.abs(part.numbers[f"replicate {name}"][zero]) > 0 for name in part.roles.replicates], 0).sum())
        for part in sampled.aside
        if (zero := part.numbers["base_weight"] == 0).any()
    )
    if strays:
        messages.warn(
            f"The replicates give weight to {counted(strays, 'row')} whose base weight is 0. Calibration leaves such "
            "rows out of every replicate too."
        )
    return GivenReplicates(weights, scales.values, scales.freedom)

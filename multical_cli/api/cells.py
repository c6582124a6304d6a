"""`cells`: the cell table, and how much of the population has no respondent."""

from typing import Any

import numpy as np
import pandas as pd

from multical_cli.api.frames import beside_user_columns, cell_columns
from multical_cli.api.python import Respondents, job_from_frames
from multical_cli.api.result import Result
from multical_cli.api.run import WaveResult, run
from multical_cli.api.signatures import with_options
from multical_cli.errors import OptionError
from multical_cli.groupby import group_cells, sum_by
from multical_cli.inputs.stages import Prepared
from multical_cli.messages import Messages
from multical_cli.runs.job import Job
from multical_cli.settings.options import Settings


class CellsResult(Result):
    @property
    def cells(self) -> pd.DataFrame:
        return self.tables["cells"]

    @property
    def coverage(self) -> pd.DataFrame:
        return self.tables["coverage"]


@with_options
def cells(
    respondents: Respondents | None = None, population: pd.DataFrame | None = None, **options: Any
) -> CellsResult:
    """Count respondents and population by cell. A table given alone is the population."""
    if population is None and options.get("margins") is None and not options.get("target"):
        respondents, population = None, respondents
    return run_cells(job_from_frames("cells", respondents, population, options))


def run_cells(job: Job) -> CellsResult:
    if job.sources.population and job.sources.respondents is None:
        if job.sources.margins or job.settings.targets.target:
            raise OptionError("A population is counted alone without margins. Give those to weight, beside its cells.")
        if job.settings.data.each:
            raise OptionError("--each needs the respondents' file. To keep the waves apart here, add it to --vars.")
    return run(job, _count, CellsResult)


def _count(prepared: Prepared, settings: Settings, messages: Messages) -> WaveResult:
    survey, population = prepared.survey, prepared.survey.population
    assert population
    codes = np.hstack([survey.codes, population.codes])
    ids, example = group_cells(codes)
    codes = codes.take(example, axis=1)
    respondents = np.bincount(ids[: survey.n], minlength=len(example))
    people = sum_by(ids[survey.n :], population.counts, len(example))
    coverage = []
    for used in range(1, len(codes) + 1):
        coarse, _ = group_cells(codes[:used])
        counts = sum_by(coarse, people)
        empty = (np.bincount(coarse, respondents) == 0) & (counts > 0)
        coverage.append(
            {
                "variables": ",".join(survey.names[:used]),
                "cells": int(np.count_nonzero(counts)),
                "uncovered_share": counts[empty].sum() / counts.sum(),
                "empty_cells": int(empty.sum()),
            }
        )
    counted = {"respondents": respondents, "population": people}
    table = beside_user_columns({}, cell_columns(survey, codes), counted, messages)
    summary = {
        "n": survey.n,
        "variables": survey.names,
        "population_size": survey.targets.size,
        "split": list(survey.targets.split),
        "cells": coverage[-1]["cells"],
        "respondent_cells": int(np.count_nonzero(respondents)),
        "uncovered_share": coverage[-1]["uncovered_share"],
        "respondents_outside_population": int(respondents[people == 0].sum()),
    }
    return WaveResult(summary, {"cells": table, "coverage": pd.DataFrame(coverage)})

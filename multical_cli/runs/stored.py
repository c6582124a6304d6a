"""Weights made earlier, taken up again by `drp`."""

import hashlib
import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from multical_cli import __version__
from multical_cli.calibration.calibrator import Calibrator
from multical_cli.calibration.replicates import Replicates
from multical_cli.calibration.weighting import Weighting
from multical_cli.errors import InputError
from multical_cli.frozen import frozen
from multical_cli.inputs.stages import Inputs
from multical_cli.messages import Messages, pasteable, printable
from multical_cli.runs.waves import of_wave, waves_of
from multical_cli.settings.groups.weighting import DesignOptions
from multical_cli.survey.design import Design
from multical_cli.survey.survey import Survey


@frozen
class StoredWeights:
    """The options, summary and tables of a `weight` run. `record` is its record's path, if it is on disk."""

    options: dict[str, Any]
    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame]
    record: str = ""

    def weighting(self, calibrator: Calibrator, wave: str) -> Weighting:
        """Return one wave's stored weights, certified again so that they are never paired with another problem."""
        summary = self._summary(wave)
        penalty = summary["lambda"]
        if isinstance(penalty, dict):
            lambdas = {int(order): float(value) for order, value in penalty.items()}
        else:
            lambdas = calibrator.method.common(math.inf if penalty is None else float(penalty))
        weights = self._rows("weights", calibrator.survey)["weight"].to_numpy(float)
        fit = calibrator.adopt(weights, lambdas) if np.isfinite(weights).all() else None
        size = calibrator.survey.targets.size
        if (
            fit is None
            or summary["n"] != len(weights)
            or not math.isclose(summary["population_size"], size, rel_tol=1e-9)
        ):
            raise self._mismatch()
        return Weighting(calibrator, fit, summary["lambda_reason"], summary["gain"], summary["floor"])

    def beside(self, inputs: Inputs, messages: Messages) -> "StoredWeights":
        """The stored rows beside those of the file. Earlier releases gave an empty row no number."""
        assert inputs.respondents
        if len(self.tables["weights"]) == inputs.file_rows:
            return self
        people = np.setdiff1d(np.arange(inputs.file_rows), inputs.respondents.empty_rows())
        if len(self.tables["weights"]) != len(people) or self.summary.get("version", __version__) == __version__:
            raise self._mismatch()
        messages.warn(
            f"The stored weights are right, but their `row` skips the empty rows of {inputs.respondents.name}, so a "
            f"join by it slips. Make them again: {printable(pasteable('multical', 'weight', '--config', self.record))}"
        )
        by_row = {
            name: table.set_axis(people).reindex(range(inputs.file_rows))
            for name, table in self.tables.items()
            if name in ("weights", "replicates")
        }
        return replace(self, tables=self.tables | by_row)

    def replicates(self, survey: Survey, design: DesignOptions, seed: int, wave: str) -> Replicates | None:
        """The stored replicates, if they were made for the design that this run states."""
        wanted = {**vars(design), "seed": seed}
        if "replicates" not in self.tables or any(self.options.get(name) != value for name, value in wanted.items()):
            return None
        made, sample, population = self._summary(wave)["replicates"], survey.whole_sample, survey.population
        of_targets = made.get("of_targets", 0)
        is_unsure = population and (population.reference or population.splits is not None)
        # Earlier releases held free levels fixed. A table of scales may have changed since.
        if (sample.free and "of_targets" not in made) or (of_targets and not is_unsure) or design.replicate_scales:
            return None
        scales = of_wave(self.tables["replicate_scales"], self._summary(wave))
        weights = self._rows("replicates", survey)[list(scales["replicate"])].to_numpy(float).T
        found = Replicates(
            weights * survey.n / survey.targets.size,
            scales["scale"].to_numpy(float),
            scales["relaxed"].to_numpy(bool),
            of_targets=of_targets,
            freedom=sample.replicates.freedom if sample.replicates else None,
        )
        is_same_design = made.get("design") in (None, fingerprint(survey.design))
        if made["degrees_of_freedom"] != degrees_of_freedom(survey, found) or not is_same_design:
            raise self._mismatch()
        return found

    def _mismatch(self) -> InputError:
        text = "The stored weights do not fit these respondents and targets."
        if (version := self.summary.get("version", __version__)) != __version__:
            return InputError(
                f"{text} They were made by multical {printable(str(version))}. If the files and recodes are the same, "
                "it misread them in a way that is now mended. Make the weights again, and read the notes and warnings: "
                f"{printable(pasteable('multical', 'weight', '--config', self.record))}"
            )
        return InputError(
            f"{text} Give the same rows in the same order, and the same recodes of the weighting variables, or run "
            "weight again."
        )

    def _summary(self, wave: str) -> dict[str, Any]:
        for summary in waves_of(self.summary):
            if summary.get("wave", "") == wave:
                return summary
        raise self._mismatch()

    def _rows(self, name: str, survey: Survey) -> pd.DataFrame:
        if survey.rows.max() >= len(self.tables[name]):
            raise self._mismatch()
        return self.tables[name].iloc[survey.rows]


def degrees_of_freedom(survey: Survey, replicates: Replicates) -> int:
    """Return the record's degrees of freedom: those stated, or the file's replicates', or the design's."""
    of_design = survey.design.degrees_of_freedom(np.ones(survey.n, bool))
    of_file = (replicates.freedom or replicates.of_sample - 1) if survey.whole_sample.replicates else of_design
    return survey.stated_freedom or min(of_design, of_file)


def fingerprint(design: Design) -> str:
    """Return a hash of how respondents fall in strata and clusters, since replicates belong to one design."""
    codes = np.concatenate([design.cluster, design.stratum_of_cluster]).astype("<i8")
    return hashlib.sha256(codes.tobytes()).hexdigest()[:16]

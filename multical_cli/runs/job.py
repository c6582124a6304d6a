"""A run that is ready to start."""

from collections.abc import Iterator
from dataclasses import field, replace
from functools import partial
from typing import Any

from multical_cli.arrays import Floats
from multical_cli.columns.source import Source
from multical_cli.frozen import frozen
from multical_cli.inputs.files import Sources
from multical_cli.inputs.stages import IntakeOptions
from multical_cli.messages import Messages
from multical_cli.parallel import Pool
from multical_cli.runs.stored import StoredWeights
from multical_cli.settings.options import Settings
from multical_cli.survey.sample import FirstWeights


@frozen
class Job:
    """A run's settings and open tables. `stored` are the weights of an earlier run, if this one takes them up."""

    settings: Settings
    sources: Sources
    stored: StoredWeights | None = None
    messages: Messages = field(default_factory=Messages)
    area_data: Source | None = None

    def as_given(self, source: Source) -> Source:
        """The respondents' table with its derived columns, and with nothing that a declaration changed or added."""
        if not source.questions or not (given := self.sources.respondents):
            return source
        names = {name: name for new in self.settings.data.new_columns for name in source.matches(new)}
        table = source.read(list(names))
        return given.with_columns(
            {name: table[name] for name in names}, given.codebook.with_entries(names, source.codebook)
        )

    @property
    def intake_options(self) -> IntakeOptions:
        s = self.settings
        if not (self.sources.population or self.sources.margins or s.targets.target or self.sources.household_margins):
            # Weights from elsewhere need no variables, though a config for other commands may name some.
            s = replace(s, data=replace(s.data, vars=(), count=None), targets=replace(s.targets, numeric=()))
        return IntakeOptions(
            s.data,
            s.targets,
            s.design,
            s.estimates,
            s.run.seed,
            Pool.of(s.run),
            partial(_first_weights, s.weights),
            _split_model,
            outcomes_in_population=s.command == "simulate",
            scales=self.sources.scales,
            has_standard_errors=bool(s.design.replicate_kind) or s.command in ("drp", "tables", "compare"),
            margins_only_split=s.command == "cells",
            is_unweighted=s.tables.unweighted,
            has_models=s.command == "drp" and s.estimates.model != ("none",),
            area_data=self.area_data,
        )


def _first_weights(*arguments: Any) -> FirstWeights:
    """Weight on the variables that have no free level. The statistics are loaded only if that is needed."""
    from multical_cli.statistics.first_weights import WeightsOnOthers

    return WeightsOnOthers.of(*arguments)


def _split_model(*arguments: Any, **keywords: Any) -> Iterator[Floats]:
    """Model a variable that the population lacks. The models are loaded only if that is needed."""
    from multical_cli.models.split import shares_of

    return shares_of(*arguments, **keywords)

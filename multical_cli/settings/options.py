"""All of a run's settings together, and the table of options that every interface is built from."""

from collections.abc import Iterator
from dataclasses import fields
from typing import Any

from multical_cli.frozen import frozen
from multical_cli.settings.groups.about import AboutOptions
from multical_cli.settings.groups.estimates import EstimateOptions, SimulationOptions
from multical_cli.settings.groups.files import ReadingOptions, RunOptions
from multical_cli.settings.groups.inputs import DataOptions, TargetOptions
from multical_cli.settings.groups.schemes import SchemeOptions
from multical_cli.settings.groups.tables import TableOptions
from multical_cli.settings.groups.weighting import DesignOptions, WeightOptions
from multical_cli.settings.option import Option

# These concern files and terminals, and have no meaning in Python.
FILE_OPTIONS = (
    "weights",
    "sheet",
    "encoding",
    "separator",
    "about",
    "skip_rows",
    "out",
    "format",
    "figures",
    "json",
    "quiet",
    "no_report",
)
_OF_WEIGHT_ALONE = ("keep_columns", "balance_order")


@frozen
class Settings:
    command: str
    data: DataOptions = DataOptions()
    weights: WeightOptions = WeightOptions()
    targets: TargetOptions = TargetOptions()
    design: DesignOptions = DesignOptions()
    estimates: EstimateOptions = EstimateOptions()
    tables: TableOptions = TableOptions()
    schemes: SchemeOptions = SchemeOptions()
    simulation: SimulationOptions = SimulationOptions()
    about: AboutOptions = AboutOptions()
    reading: ReadingOptions = ReadingOptions()
    run: RunOptions = RunOptions()

    def items(self) -> Iterator[tuple[str, Any]]:
        """The command's options and their values."""
        for name, (group, _) in options_of(self.command).items():
            yield name, getattr(getattr(self, group), name)


GROUPS: dict[str, Any] = {group.name: type(group.default) for group in fields(Settings)[1:]}
OPTIONS: dict[str, tuple[str, Option]] = {
    entry.name: (group, entry.metadata["option"]) for group, kind in GROUPS.items() for entry in fields(kind)
}


def options_of(command: str) -> dict[str, tuple[str, Option]]:
    """`compare` takes the options of `weight` too, but for those about what `weight` writes."""

    def takes(name: str, commands: list[str]) -> bool:
        return command in commands or (command == "compare" and "weight" in commands and name not in _OF_WEIGHT_ALONE)

    return {name: entry for name, entry in OPTIONS.items() if takes(name, entry[1].commands.split())}


def flags_of(command: str) -> dict[str, tuple[str, Option]]:
    """The options of a command that can be typed."""
    return {name: entry for name, entry in options_of(command).items() if entry[1].shape != "table"}


def flag_of(name: str) -> str:
    return "--" + name.rstrip("_").replace("_", "-")


def as_typed(value: Any) -> str:
    """A parsed value as it would be typed; empty for one that is absent or off."""
    if isinstance(value, dict):
        return ",".join(f"{key}={as_typed(each)}" for key, each in value.items())
    if isinstance(value, tuple):
        return ",".join(map(str, value))
    return "" if value is None or value is False else f"{value:.10g}" if isinstance(value, float) else str(value)


def name_of(key: str) -> str:
    """The option that a TOML key or Python keyword stands for."""
    return {"lambda": "lambda_", "try": "try_", "targets": "target"}.get(key, key.replace("-", "_"))

"""The run record: strict JSON that says what was asked, read and written."""

import json
import math
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from multical_cli import __version__
from multical_cli.errors import InputError
from multical_cli.messages import printable
from multical_cli.settings.entries import Entry
from multical_cli.settings.options import OPTIONS, Settings

SCHEMA = 1
FILE_KEYS = ("respondents", "population")


def build_record(
    settings: Settings, inputs: Sequence[Mapping[str, Any]], outputs: Mapping[str, str], results: Mapping[str, Any]
) -> dict[str, Any]:
    """Return a run's record. Relative paths are made relative to its own folder, as a config's are."""

    def rebased(path: str) -> str:
        if path == "-" or Path(path).is_absolute():
            return path
        return Path(os.path.relpath(Path(path).resolve(), Path(settings.run.out).resolve())).as_posix()

    requested: dict[str, Any] = {
        role: next((rebased(each["path"]) for each in inputs if each["role"] == role), None) for role in FILE_KEYS
    }
    for name, value in settings.items():
        if value and OPTIONS[name][1].is_path:
            value = OPTIONS[name][1].with_paths(value, rebased)
        elif isinstance(value, tuple):
            value = [each.recorded() if isinstance(each, Entry) else each for each in value]
        requested[name.rstrip("_")] = value
    requested["out"] = "."
    return {
        "schema": SCHEMA,
        "version": __version__,
        "command": settings.command,
        "status": "ok",
        "settings": requested,
        "inputs": [{**each, "path": rebased(each["path"])} for each in inputs],
        "outputs": [{"path": name, "sha256": digest} for name, digest in outputs.items()],
        **results,
    }


def dump(record: Mapping[str, Any]) -> str:
    return json.dumps(_strict(record), indent=2, allow_nan=False) + "\n"


def load_record(path: Path) -> dict[str, Any]:
    try:
        record = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError) as error:
        raise InputError(
            f"Cannot read the record {printable(str(path))}: {getattr(error, 'strerror', error)}."
        ) from None
    if not isinstance(record, dict) or not isinstance(record.get("schema"), int):
        raise InputError(f"{printable(str(path))} is not a multical record.")
    if record["schema"] > SCHEMA:
        raise InputError(
            f"{printable(str(path))} comes from a later multical (schema {record['schema']}). Upgrade to read it."
        )
    files = [record.get("inputs"), record.get("outputs")]
    if not isinstance(record.get("settings"), dict) or not all(
        isinstance(each, list) and all(map(_is_file_entry, each)) for each in files
    ):
        raise InputError(f"The record {printable(str(path))} is damaged. Run its command again.")
    return record


def listed_outputs(path: Path) -> list[str]:
    """The files that an earlier record lists in its own folder; none if there is no sound record."""
    try:
        return [each["path"] for each in load_record(path)["outputs"] if Path(each["path"]).name == each["path"]]
    except InputError:
        return []


def _is_file_entry(entry: Any) -> bool:
    return isinstance(entry, dict) and all(isinstance(entry.get(key), str) for key in ("path", "sha256"))


def _strict(value: Any) -> Any:
    """Return a value as strict JSON holds it: infinity becomes "inf" or "-inf", and NaN null."""
    if isinstance(value, Mapping):
        return {str(key): _strict(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(each) for each in value]
    value = value.item() if hasattr(value, "item") else value
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value

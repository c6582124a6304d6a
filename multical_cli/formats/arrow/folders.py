"""Which Parquet files a folder's table is made of: partitions as `column=value`, or what a Delta log lists."""

import json
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import pyarrow as pa
import pyarrow.parquet as pq

from multical_cli.errors import InputError
from multical_cli.formats.request import Request
from multical_cli.messages import printable, quoted

Files = dict[Path, dict[str, str]]

_DELTA_LOG = "_delta_log"
_NO_DATA = re.compile(r"[._].*|.*(\.md|\.txt|\.crc|\$folder\$)|thumbs\.db|desktop\.ini", re.IGNORECASE)
_EXPORT = "Export its current rows to plain Parquet, and name that."


def folder_files(folder: Path, request: Request) -> Files:
    """Each file, with the values of its partition."""
    place = folder.resolve()
    # A partition that is named by itself is still governed by its table's log.
    depth = next(index for index, path in enumerate((place, *place.parents)) if "=" not in path.name)
    root = (place, *place.parents)[depth]
    is_iceberg = any(
        any(each.glob("metadata/*.metadata.json")) for each in (root, root.parent)[: 1 + (root.name == "data")]
    )
    if is_iceberg or (root / ".hoodie").is_dir():
        kind = "an Iceberg" if is_iceberg else "a Hudi"
        raise InputError(f"{request.name} is {kind} table, whose folder also holds rows that were replaced. {_EXPORT}")
    if (root / _DELTA_LOG).is_dir():
        request.detected["table"] = "delta"
        current = {
            root / name: values for name, values in sorted(_delta_files(root / _DELTA_LOG, request.name).items())
        }
        files = {folder / path.relative_to(place): values for path, values in current.items() if place in path.parents}
    else:
        files = _once_each({path: _partition(path, folder) for path in sorted(_walk(folder, ()))}, folder, request)
    if not files:
        raise InputError(
            f"{request.name} is a folder with no Parquet files. Name a file, or a folder of Parquet files."
        )
    return files


def _walk(folder: Path, above: tuple[Path, ...]) -> Iterator[Path]:
    """Yield a folder's files.

    Links are followed. Names that start with . or _ are bookkeeping, by convention, unless they are partitions.
    """
    if folder.resolve() in above:
        return
    for path in folder.iterdir():
        if path.is_dir() and (not path.name.startswith((".", "_")) or "=" in path.name):
            yield from _walk(path, (*above, folder.resolve()))
        elif not path.is_dir() and not _NO_DATA.fullmatch(path.name):
            if not path.exists():
                raise InputError(f"{printable(str(path))} is a link to nothing. Mend the link, or remove it.")
            if path.is_file():
                yield path


def _partition(path: Path, folder: Path) -> dict[str, str]:
    pairs = (name.partition("=") for name in path.relative_to(folder).parts[:-1] if "=" in name)
    return {unquote(key): unquote(value).replace("__HIVE_DEFAULT_PARTITION__", "") for key, _, value in pairs}


def _once_each(files: Files, folder: Path, request: Request) -> Files:
    """Return the files without repeats: a link such as `latest` to another part would count its rows twice."""
    first: dict[Path, Path] = {}
    repeats = set()
    for path in sorted(files, key=lambda path: path.resolve() != folder.resolve() / path.relative_to(folder)):
        if (earlier := first.setdefault(path.resolve(), path)) == path:
            continue
        same = " and ".join(quoted(os.path.relpath(each, folder)) for each in (earlier, path))
        if files[path].keys() == files[earlier].keys() and files[path] != files[earlier]:
            request.messages.warn(f"{request.name}: {same} are one file, which is counted in both partitions.")
        else:
            request.messages.note(f"{request.name}: {same} are one file, which is counted once.")
            repeats.add(path)
    return {path: values for path, values in files.items() if path not in repeats}


def _delta_files(log: Path, name: str) -> dict[str, dict[str, str]]:
    """Replay the log: a Delta table keeps the files that later versions replaced."""
    current: dict[str, Any] = {}
    mapping = "none"
    try:
        for actions in _commits(log, name):
            for action in actions:
                if removed := action.get("remove"):
                    current.pop(unquote(removed["path"]), None)
            for action in actions:
                if added := action.get("add"):
                    current[unquote(added["path"])] = added
                if about := action.get("metaData"):
                    mapping = dict(about.get("configuration") or {}).get("delta.columnMapping.mode", "none")
                if action.get("sidecar"):
                    raise InputError(f"{name} is a Delta table whose log has sidecar files. {_EXPORT}")
        values = {path: dict(added.get("partitionValues") or {}) for path, added in current.items()}
    except (ValueError, KeyError, TypeError, AttributeError, pa.ArrowException) as error:
        raise InputError(f"{name} is a Delta table with a damaged log ({printable(str(error))}). {_EXPORT}") from None
    if mapping != "none" or any(added.get("deletionVector") for added in current.values()):
        raise InputError(f"{name} is a Delta table with mapped columns or deletion vectors. {_EXPORT}")
    if any(re.match(r"/|\w+:/", path) or ".." in Path(path).parts for path in current):
        raise InputError(f"{name} is a Delta table whose files lie outside its folder. {_EXPORT}")
    return {path: {key: value or "" for key, value in own.items()} for path, own in values.items()}


def _commits(log: Path, name: str) -> Iterator[list[dict[str, Any]]]:
    """The actions of each version in turn: from the first, or else from the last checkpoint."""
    commits = {int(path.stem): path for path in log.glob("*.json") if re.fullmatch(r"\d{20}", path.stem)}
    checkpoints = sorted(log.glob("[0-9]*.checkpoint*.parquet"))
    start = 0
    if checkpoints and set(commits) != set(range(max(commits, default=0) + 1)):
        start = int(checkpoints[-1].name[:20]) + 1
        parts = [path for path in checkpoints if int(path.name[:20]) == start - 1]
        expected = re.search(r"checkpoint\.\d{10}\.(\d{10})", parts[0].name)
        if expected and len(parts) < int(expected[1]):
            raise InputError(f"{name} is a Delta table whose log lacks part of a checkpoint. {_EXPORT}")
        yield [action for path in parts for action in pq.read_table(path).to_pylist()]
    for version in range(start, max(commits, default=start - 1) + 1):
        if version not in commits:
            raise InputError(f"{name} is a Delta table whose log lacks version {version}. {_EXPORT}")
        yield [json.loads(line) for line in commits[version].read_bytes().splitlines() if line.strip()]

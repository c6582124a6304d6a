"""Read back what `weight` wrote, provided that nothing has changed since."""

import re
from pathlib import Path
from typing import Any

import pandas as pd

from multical_cli.columns.numbers import Notation
from multical_cli.columns.spelling import as_text
from multical_cli.errors import InputError
from multical_cli.formats.read import Opened, open_table, sha256
from multical_cli.formats.request import Request
from multical_cli.messages import Messages, listing, printable
from multical_cli.runs.reading.plan import SCALES_ROLES, Plan
from multical_cli.runs.stored import StoredWeights
from multical_cli.settings.groups.files import ReadingOptions
from multical_cli.settings.resolve import resolve


def changed_inputs(record: dict[str, Any], opened: list[Opened]) -> list[str]:
    recorded = [(each.get("role"), each["sha256"]) for each in record["inputs"]]
    return [each.source.name for each in opened if (each.role, each.sha256) not in recorded]


def reload_weights(plan: Plan, opened: list[Opened], scratch: Path) -> StoredWeights:
    assert plan.made_with
    assert plan.made_with.record
    record, folder = plan.made_with.record, Path(plan.settings.estimates.weights or "")
    again = "Run weight again, or give the files that it used."
    not_shaping = ("area_data", *SCALES_ROLES.values())
    opened = [each for each in opened if each.role not in not_shaping]
    made_from = [each for each in record["inputs"] if each.get("role") not in not_shaping]
    if (changed := changed_inputs(record, opened)) or len(opened) != len(made_from):
        raise InputError(
            f"The weights in {printable(str(folder))} were made from other inputs: the hash differs for "
            f"{listing(changed) or 'the set of files'}. {again}"
        )
    tables = {}
    for entry in record["outputs"]:
        path = folder / Path(entry["path"]).name
        if path.suffix in (".html", ".png", ".svg"):
            continue
        if not path.is_file() or sha256(path) != entry["sha256"]:
            raise InputError(
                f"{printable(str(path))} is missing or has changed since weight wrote it: its hash differs. Run "
                "weight again."
            )
        if path.stem in ("weights", "replicates", "replicate_scales"):
            encoding = ("utf-8",) if path.suffix == ".csv" else ()
            reading = ReadingOptions(sheet=("weights",), encoding=encoding, separator=(",",))
            request = Request(path.name, "weights", frozenset({"row", "replicate", "scale"}), reading, Messages())
            source = open_table(str(path), request, scratch).source
            table = source.read(
                [name for name in source.columns if re.fullmatch(r"each|weight|replicate(_\d+)?|scale|relaxed", name)]
            )
            tables[path.stem] = pd.DataFrame(
                {
                    name: list(map(as_text, table[name].to_pylist()))
                    if name in ("each", "replicate")
                    else Notation().read(table[name])[0]
                    for name in table.column_names
                }
            )
    if "weights" not in tables or not ("each" in record or "lambda_reason" in record):
        raise InputError(f"The record in {printable(str(folder))} is damaged. Run weight again.")
    options = dict(resolve("weight", {}, plan.made_with.options).items())
    return StoredWeights(options, record, tables, str(folder / "weight.json"))

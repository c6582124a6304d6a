"""Parquet as other tools write it, and folders that hold more than their table."""

import json
import uuid
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pytest import approx

import multical_cli

ONE, TWO = "weight r.csv pop --vars g --count N", "g\na\nb\n"


def put(path, **columns):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    pq.write_table(pa.table(columns), path)


def commit(version, *actions):
    Path("pop/_delta_log").mkdir(parents=True, exist_ok=True)
    Path(f"pop/_delta_log/{version:020}.json").write_text("\n".join(map(json.dumps, actions)))


@pytest.fixture
def delta(cli):
    for name, count in (("g=a/old", 500), ("g=a/new one", 40), ("g=b/only", 60), ("g=b/never committed", 7)):
        put(f"pop/{name}.parquet", N=[count])
    added = [
        {"add": {"path": f"g={g}/{name}.parquet", "partitionValues": {"g": g}}}
        for g, name in (("a", "old"), ("b", "only"), ("a", "new%20one"))
    ]
    commit(0, *added[:2])
    commit(1, {"remove": {"path": "g=a/old.parquet"}}, added[2])
    return added


def test_a_delta_table_is_its_current_files(cli, delta):
    assert cli(ONE, r=TWO).weights == approx([40, 60])
    assert cli("weight r.csv pop/g=a --vars g --count N", r="g\na\n").weights == approx([40])


def test_a_delta_log_may_start_at_a_checkpoint(cli, delta):
    Path(f"pop/_delta_log/{0:020}.json").unlink()
    cli(ONE, r=TWO).fails(3, "lacks version 0")
    kind = pa.struct({"path": pa.string(), "partitionValues": pa.map_(pa.string(), pa.string())})
    put(f"pop/_delta_log/{0:020}.checkpoint.parquet", add=pa.array([each["add"] for each in delta[:2]], kind))
    assert cli(ONE).weights == approx([40, 60])


def test_tables_whose_current_rows_are_not_known_are_refused(cli, delta):
    commit(2, {"add": {**delta[1]["add"], "deletionVector": {"cardinality": 1}}})
    cli(ONE, r=TWO).fails(3, "deletion vectors")
    put("ice/data/0.parquet", g=["a", "b"], N=[1, 2])
    Path("ice/metadata").mkdir()
    Path("ice/metadata/v1.metadata.json").write_text("{}")
    for folder in ("ice", "ice/data"):
        cli(f"weight r.csv {folder} --vars g --count N").fails(3, "Iceberg")


def test_links_are_followed_once_and_bookkeeping_is_not_read(cli):
    put("pop/g=a/0.parquet", N=[40])
    put("elsewhere/0.parquet", N=[60])
    for link, target in (("g=b", "../elsewhere"), ("latest", "g=a"), ("g=a/loop", "..")):
        Path("pop", link).symlink_to(target)
    for name in ("._g=a", "g=a/._0.parquet", ".DS_Store", "Thumbs.db", "g=a_$folder$"):
        Path("pop", name).write_bytes(b"\0\5\26\7")
    assert cli(ONE, r=TWO).weights == approx([40, 60])
    Path("pop/g=c").symlink_to("gone")
    cli(ONE).fails(3, "g=c", "link to nothing")


@pytest.mark.parametrize("encoding", ["DELTA_LENGTH_BYTE_ARRAY", "DELTA_BYTE_ARRAY"])
def test_text_in_a_delta_encoding(cli, encoding):
    table = pa.table({"g": ["a", "b"], "N": [40, 60]})
    pq.write_table(table, "pop", use_dictionary=False, column_encoding={"g": encoding})
    assert cli(ONE, r=TWO).weights == approx([40, 60])


def test_parts_may_store_a_column_in_different_types(cli):
    put("r/0.parquet", g=pa.array(["a"], pa.large_string()), x=[1], y=[1], z=pa.nulls(1))
    put("r/1.parquet", g=pa.array(["b"]).dictionary_encode(), x=[2.5], y=["no"], z=[3])
    table = cli("weight r p.csv --vars g --count N --keep-columns", p="g,N\na,40\nb,60\n").table("weights").fillna(0)
    assert table.iloc[:, 2:].to_numpy().tolist() == [[40, "a", 1, "1", 0], [60, "b", 2.5, "no", 3]]


@pytest.mark.parametrize("form", ["csv", "parquet", "sav", "dta", "xlsx"])
def test_unusual_types_are_carried_along(cli, form):
    ids = [uuid.UUID(int=2**127 + number) for number in (1, 2)]
    raw = pa.array([each.bytes for each in ids], pa.binary(16))
    put(
        "r.parquet",
        id=raw.cast(pa.uuid()) if hasattr(pa, "uuid") else list(map(str, ids)),
        g=["a", "b"],
        raw=raw,
        list=[[1], None],
        far=pa.array([9_999_999, 0], pa.date32()),
        took=pa.array([93_600, None], pa.duration("s")),
    )
    line = f"weight r.parquet p.csv --vars g --count N --id id --keep-columns --format {form}"
    run = cli(line, p="g,N\na,40\nb,60\n")
    assert run.code == 0, run.err
    again = cli(f"weight multical-out/weights.{form} p.csv --vars g --count N --id raw --keep-columns --out again")
    table = again.table("weights", dtype=str)
    assert (table["id"].tolist(), table["raw"].tolist()) == (list(map(str, ids)), [each.hex for each in ids])


def test_the_levels_of_pandas_cut(cli):
    frame = pd.DataFrame({"age": pd.cut([20, 30, 50], [17, 40, 65])})
    targets = pd.DataFrame({"age": ["(17, 40]", "(40, 65]"], "N": [40, 60]})
    frame.astype("interval").to_parquet("r.parquet")
    run = cli("weight r.parquet p.csv --vars age --count N --keep-columns", p=targets)
    assert (run.weights, run.table("weights")["age"].tolist()) == (approx([20, 20, 60]), list(map(str, frame["age"])))
    for people in (frame, frame.astype("interval")):
        weights = multical_cli.weight(people, targets, vars="age", count="N", keep_columns=True).tables["weights"]
        assert weights["population_weight"].tolist() == approx([20, 20, 60])
        assert weights["age"].tolist() == frame["age"].tolist()

"""Output formats keep values and labels."""

import openpyxl
import pandas as pd
import pyreadstat
import pytest
from pytest import approx

from multical_cli.columns.codebook import Codebook
from multical_cli.formats.write import ORIGINS, write_table
from multical_cli.messages import Messages
from tests.awkward import AWKWARD, ONE, TARGETS, is_whole


@pytest.mark.parametrize(
    ("form", "read"),
    [
        ("csv", lambda path: pd.read_csv(path, dtype={"id": str})),
        ("parquet", pd.read_parquet),
        ("xlsx", lambda path: pd.read_excel(path, engine="openpyxl", dtype={"id": str})),
        ("sav", lambda path: pyreadstat.read_sav(str(path))[0]),
        ("dta", pd.read_stata),
    ],
)
def test_formats_keep_values_and_are_reproducible(cli, form, read):
    line = f"{ONE} --id id --keep-columns --format {form}"
    run = cli(line, r=AWKWARD, p=TARGETS)
    table = read(run.folder / f"weights.{form}")
    assert table["population_weight"].tolist() == approx([20, 20, 60])
    assert table[["id", "g"]].to_numpy().tolist() == AWKWARD[["id", "g"]].to_numpy().tolist()
    assert table.iloc[:, -2].tolist() == [30, 40, 50]
    assert is_whole(run)
    assert (run.folder / f"weights.{form}").read_bytes() == (
        cli(line, "--out", "again").folder / f"weights.{form}"
    ).read_bytes()
    assert cli("drp --weights multical-out --outcome 'my age' --model none").table("estimates")["estimate"].iloc[
        -1
    ] == approx(44)


def test_a_formula_stays_text_in_a_workbook(cli):
    run = cli(ONE, "--keep-columns", "--format", "xlsx", r=AWKWARD, p=TARGETS)
    cells = [
        cell
        for row in openpyxl.load_workbook(run.folder / "weights.xlsx").active
        for cell in row
        if cell.value == "=1+1"
    ]
    assert [cell.data_type for cell in cells] == ["s", "s"]


def test_labels_are_kept_in_every_labelled_format(cli):
    frame, labels = (
        pd.DataFrame({"g": [1, 1, 2], "weight": [1, 9, 9]}),
        {"g": {1: "Male", 2: "Female"}, "weight": {9: "Refused"}},
    )
    pyreadstat.write_sav(
        frame, "r.sav", column_labels={"g": "Sex", "weight": "Body weight"}, variable_value_labels=labels
    )
    line = "weight r.sav p.csv --vars g --count N --keep-columns --format"
    for form in ("sav", "dta"):
        meta = getattr(pyreadstat, f"read_{form}")(
            str(cli(line, form, p="g,N\n1,1\n2,1\n").folder / f"weights.{form}")
        )[1]
        assert meta.variable_value_labels == {"g": labels["g"], "weight_input": labels["weight"]}
        assert meta.column_names_to_labels["weight_input"] == "Body weight"
    assert pd.read_excel(cli(line, "xlsx").folder / "weights.xlsx", engine="openpyxl")["g"].tolist() == [
        "Male",
        "Male",
        "Female",
    ]


def test_a_real_spss_file_comes_out_with_all_its_labels(cli, shared):
    path = shared / "data" / "native_files" / "pew_oct16.sav"
    run = cli("weight --margins m.csv --keep-columns --format sav", path, m="sex,N\nMale,48\nFemale,52\n")
    (before, old), (after, new) = (
        pyreadstat.read_sav(str(each), user_missing=True) for each in (path, run.folder / "weights.sav")
    )
    assert after["population_weight"].groupby(after["sex"]).sum().tolist() == approx([48, 52])
    for name in before:
        written = "weight_input" if name == "weight" else name
        assert after[written].equals(before[name]), name
        for kind in ("variable_value_labels", "column_names_to_labels", "missing_ranges"):
            assert getattr(new, kind).get(written) == getattr(old, kind).get(name), (name, kind)


@pytest.mark.parametrize("form", ["sav", "dta"])
def test_ordered_levels_become_labelled_codes(tmp_path, form):
    frame, path = pd.DataFrame({"age": ["young", None, "old"]}), tmp_path / f"weights.{form}"
    frame.attrs[ORIGINS] = {"age": "age"}
    write_table(frame, path, Codebook(level_orders={"age": ["young", "middle", "old"]}), (), Messages())
    written, meta = getattr(pyreadstat, f"read_{form}")(str(path))
    assert written["age"].fillna(0).tolist() == [1, 0, 3]
    assert meta.variable_value_labels == {"age": {1: "young", 2: "middle", 3: "old"}}

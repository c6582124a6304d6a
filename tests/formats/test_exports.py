"""The extra header rows of survey exports are wording, and a first respondent never is."""

import csv
import io
import shlex

import pandas as pd
import pyreadstat
import pytest
from pytest import approx

from multical_cli.formats.read import open_table
from multical_cli.formats.request import Request
from multical_cli.messages import Messages
from multical_cli.settings.groups.files import ReadingOptions

ONE, TARGETS = "weight r.csv p.csv --vars Q1 --count N --keep-columns", "Q1,N\nMale,40\nFemale,60\n"
HEADER, WORDING = ["StartDate", "ResponseId", "Q1"], ["Start Date", "Response ID", "Your sex,\nplease?"]
PEOPLE = [["2026-01-01", "R_a", "Male"], ["2026-01-02", "R_b", "Female"]]
QUALTRICS = {
    "new": [HEADER, WORDING, [f'{{"ImportId":"{name}"}}' for name in HEADER]],
    "old": [HEADER, [*HEADER[:2], WORDING[2]], [f"{{'ImportId': '{name}'}}" for name in HEADER]],
    "without ids": [HEADER, WORDING],
    "translated": [HEADER, ["Anfangsdatum", "Antwort-ID", WORDING[2]]],
    "oldest": [["V1", "V2", "Q1"], ["ResponseID", "ResponseSet", WORDING[2]]],
}
MONKEY = [
    ["Respondent ID", "Q1", "Which do you use?", "", "", "Why?"],
    ["", "Response", "Bus", "Train, or tram", "Other (please specify)", "Open-Ended Response"],
    ["11", "Male", "Bus", "", "", "Cheap"],
    ["12", "Female", "", "Train, or tram", "Feet", ""],
]


def text(rows):
    csv.writer(stream := io.StringIO()).writerows(rows)
    return stream.getvalue()


def wording(run):
    assert run.code == 0, run.err
    return pyreadstat.read_sav(str(run.folder / "weights.sav"))[1].column_names_to_labels


@pytest.mark.parametrize("layout", QUALTRICS)
def test_qualtrics(cli, layout):
    rows = [*QUALTRICS[layout], *PEOPLE]
    assert cli(ONE, r=text(rows), p=TARGETS).weights == approx([40, 60])
    pd.DataFrame(rows).to_excel("r.xlsx", header=False, index=False)
    assert wording(cli(ONE.replace("r.csv", "r.xlsx"), "--format", "sav"))["Q1"] == WORDING[2]


def test_surveymonkey_tick_boxes_are_named_for_question_and_option(cli):
    table = cli(ONE, r=text(MONKEY), p=TARGETS).table("weights")
    boxes = [f"Which do you use? - {option}" for option in MONKEY[1][2:5]]
    assert list(table.columns[3:]) == ["Respondent ID", "Q1", *boxes, "Why?"]
    assert table["population_weight"].tolist() == approx([40, 60])
    assert set(boxes) < set(wording(cli(ONE, "--format", "sav")).values())


@pytest.mark.parametrize(
    "rows",
    [
        [HEADER, *PEOPLE],
        [HEADER, ["", "", "Male"], PEOPLE[1]],
        [HEADER, ["NA", "R_a", "Male"], PEOPLE[1]],
        [HEADER, ["NA", "NA", "Male"], PEOPLE[1]],
        [["Respondent ID", "Q1", "tumour"], ["", "Male", "Response"], ["2", "Female", "Response"]],
        [["Respondent ID", "Q1", ""], ["1", "Male", "called twice"], ["2", "Female", ""]],
        [["id", "Q1", "tumour", ""], ["1", "Male", "Response", "called twice"], ["2", "Female", "None", ""]],
        [["id", "Q1", "why"], ["", "Male", "What is your sex?"], ["2", "Female", "3"]],
    ],
    ids=range(8),
)
def test_a_first_respondent_stays_one(cli, rows):
    assert cli(ONE, r=text(rows), p=TARGETS).weights == approx([40, 60])


def test_rows_that_are_not_detected_can_be_skipped(cli):
    files = {"r": "id,Q1\nNumber,Your sex?\nint,text\n1,Male\n2,Female\n", "p": TARGETS}
    assert cli(ONE, "--skip-rows", "2", **files).weights == approx([40, 60])
    assert wording(cli(ONE, "--skip-rows", "r.csv=2", "--format", "sav"))["Q1"] == "Your sex?"
    with_units = TARGETS.replace("N\n", "N\nsex,thousands\n")
    assert cli(ONE, "--skip-rows", "2", "--skip-rows", "population=1", p=with_units).weights == approx([40, 60])
    cli(ONE, "--skip-rows", "9").fails(3, "r.csv has no rows below")
    cli(ONE, "--skip-rows", "two").fails(2, "--skip-rows", "whole number")
    cli(ONE, "--skip-rows", "0", r=text([*QUALTRICS["without ids"], *PEOPLE]), p=TARGETS).fails(3, "Your sex")


def test_skipping_a_respondent_gets_a_warning(cli):
    run = cli(ONE, "--skip-rows", "1", r="id,Q1\n1,Male\n2,Male\n3,Female\n", p=TARGETS)
    assert "looks like the others" in run.record()["warnings"][0]


@pytest.mark.parametrize(
    ("real", "preview", "spam", "done", "undone"),
    [(0, 1, 8, 1, 0), ("IP Address", "Survey Preview", "Spam", True, False)],
)
def test_the_where_that_is_offered_drops_previews_and_unfinished_responses(cli, real, preview, spam, done, undone):
    marks = [(real, done), (real, done), (preview, done), (spam, done), (real, undone)]
    people = [[*PEOPLE[number % 2], *mark] for number, mark in enumerate(marks)]
    rows = [[*HEADER, "Status", "Finished"], [*WORDING, "Response Type", "Finished"], *people]
    hints = [hint for hint in cli(ONE, r=text(rows), p=TARGETS).record()["warnings"] if "are marked" in hint]
    assert [hint.split(" responses")[0] for hint in hints] == ["r.csv: 2 of 5", "r.csv: 1 of 5"]
    run = cli(ONE, *(word for hint in hints for word in shlex.split(hint[hint.index("--where") : -1])))
    assert run.weights == approx([40, 60, *[float("nan")] * 3], nan_ok=True)
    assert "are marked" not in run.err


@pytest.mark.parametrize(
    ("file", "skipped"), [("qualtrics_new", [1, 2]), ("qualtrics_old", [1, 2]), ("surveymonkey", [1])]
)
def test_real_exports(shared, tmp_path, file, skipped):
    path = shared / "data" / "downloads" / f"{file}.csv"
    request = Request(path.name, "respondents", frozenset(), ReadingOptions(), Messages())
    source = open_table(str(path), request, tmp_path).source
    expected = pd.read_csv(path, skiprows=skipped, dtype=str, keep_default_na=False)
    assert source.head.to_pandas().to_numpy().tolist() == expected.to_numpy().tolist()
    assert len(source.codebook.column_labels) == expected.shape[1]
    assert [column for column, _ in source.hints] == ["Status"] * (file == "qualtrics_old")

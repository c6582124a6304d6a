"""The ACS PUMS as the Census Bureau ships it. The people here are made up, in its codes."""

import zipfile
from pathlib import Path

import pandas as pd
import pytest

import multical_cli as multical
from multical_cli.formats.text import delimited, records

HEADER = "RT,SERIALNO,DIVISION,SPORDER,REGION,STATE,PWGTP,AGEP,CIT,RELSHIPP,SCHL,SEX,HISP,RAC1P,PWGTP1\n"
WEST = (
    "P,2024HU0000001,9,01,4,06,10,44,1,20,21,1,01,1,11\n"
    "P,2024HU0000001,9,02,4,06,20,41,5,21,16,2,02,1,19\n"
    "P,2024HU0000001,9,03,4,06,40,2,1,25,,2,01,9,-3\n"
)
SOUTH = "P,2024GQ0000002,7,01,3,48,80,70,4,37,15,1,01,2,75\nP,2024GQ0000003,7,01,3,48,160,19,1,38,19,2,01,6,170\n"
POLL = "sex\nMale\nFemale\nFemale\n"
ADULTS = ("--where", "population: age >= 18")
PLAIN = ["age", "sex", "race", "educ", "citizen", "state", "division", "region", "residence"]
PEOPLE = {
    (44, "Male", "White", "Bachelor", "Yes", "CA", "Pacific", "West", "Household"): 10,
    (41, "Female", "Hispanic", "HS", "No", "CA", "Pacific", "West", "Household"): 20,
    (2, "Female", "Two or more", "No HS", "Yes", "CA", "Pacific", "West", "Household"): 40,
    (70, "Male", "Black", "No HS", "Yes", "TX", "West South Central", "South", "Institution"): 80,
    (19, "Female", "Asian", "Some college", "Yes", "TX", "West South Central", "South", "Other group quarters"): 160,
}


def download(name="csv_pus.zip", **members):
    with zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("ACS2024_PUMS_README.pdf", "%PDF-1.7")
        for member, text in (members or {"psam_pusa": HEADER + WEST, "psam_pusb": HEADER + SOUTH}).items():
            archive.writestr(f"{member}.csv", text)
    return name


def counted(cli, population, names, *more, **files):
    run = cli("cells", population, "--vars", ",".join(names), *more, **files)
    return run.table("cells").set_index(list(names))["population"].to_dict()


@pytest.mark.parametrize("is_streamed", [False, True])
@pytest.mark.parametrize("form", ["zip", "folder", "csv", "older names", "lower case"])
def test_every_form_gives_the_plain_columns(cli, monkeypatch, form, is_streamed):
    if is_streamed:
        monkeypatch.setattr(delimited, "WHOLE_FILE_BYTES", 10)
        monkeypatch.setattr(records, "BLOCK_BYTES", 120)
    path, header = download(), {"older names": HEADER.replace("STATE", "ST"), "lower case": HEADER.lower()}
    if form == "folder":
        with zipfile.ZipFile(path) as archive:
            archive.extractall(path := "unpacked")
    elif form != "zip":
        Path(path := "people.csv").write_text(header.get(form, HEADER) + WEST + SOUTH)
    assert counted(cli, path, PLAIN) == PEOPLE


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "SERIALNO,ST,PWGTP,RELP,SCHL,DEAR\n1,56,1,00,16,2\n2,56,2,16,09,2\n3,56,4,17,13,2\n",
            {("HS", "Household"): 1, ("No HS", "Institution"): 2, ("No HS", "Other group quarters"): 4},
        ),
        (
            "SERIALNO,ST,ADJUST,PWGTP,REL,SCHL\n1,56,1,1,00,16\n2,56,1,2,13,09\n3,56,1,4,14,13\n",
            {("Postgraduate", "Household"): 1, ("HS", "Institution"): 2, ("Bachelor", "Other group quarters"): 4},
        ),
    ],
)
def test_codes_are_those_of_the_files_year(cli, text, expected):
    assert counted(cli, download("csv_pwy.zip", ss07pwy=text), ["educ", "residence"]) == expected


def test_codes_may_be_written_as_a_spreadsheet_does(cli):
    text = "PWGTP,SEX,STATE\n1,1.0,5.6E+01\n2,2.0,6.0E+00\n"
    assert counted(cli, "p.csv", ["sex", "state"], p=text) == {("Male", "WY"): 1, ("Female", "CA"): 2}


def test_codes_of_an_unknown_year_are_not_guessed(cli):
    cli("cells p.csv --vars educ", p="PWGTP,SCHL\n1,16\n2,09\n").fails(3, "changed in 2008", "--derive")


def test_the_count_is_announced_and_the_run_replays(cli):
    run = cli("weight r.csv", download(), "--vars", "sex", *ADULTS, r=POLL)
    assert run.weights == pytest.approx([90, 90, 90])
    assert "counted by PWGTP" in run.err
    assert "--count PWGTP" in run.err
    assert "children" not in run.err
    again = cli("weight --config multical-out/weight.json --out again")
    assert again.weights == run.weights
    assert "may differ" not in again.err


@pytest.mark.parametrize("ending", ["csv", "parquet"])
def test_cells_counted_once_serve_as_the_population(cli, ending):
    run = cli(
        "cells",
        download(psam_p06=HEADER + WEST, psam_p48=HEADER + SOUTH),
        "--vars",
        "age,sex,state",
        *ADULTS,
        "--format",
        ending,
        "--out",
        "acs",
        report=True,
    )
    assert "The population is 270, in 4 cells." in run.out
    assert "warning" not in cli("cells --config acs/cells.json --out again").err
    poll = "sex,age\nMale,50\nFemale,30\nFemale,45\n"
    run = cli(f"weight r.csv acs/cells.{ending} --vars sex,age --bin age=18,40 --order 1", r=poll)
    assert run.weights == pytest.approx([90, 160, 20])
    assert cli(f"init r.csv acs/cells.{ending}").code == 0


def test_children_are_warned_of(cli):
    run = cli("weight r.csv", download(), "--vars", "sex", r=POLL)
    assert run.weights == pytest.approx([90, 110, 110])
    assert "counts children too" in run.err


@pytest.mark.parametrize(("flag", "weights"), [("--count PWGTP1", [86, 94.5, 94.5]), ("--no-count", [2, 1, 1])])
def test_a_stated_count_reads_the_file_as_it_stands(cli, flag, weights):
    files = {"r": "sex\n1\n2\n2\n", "psam_p06": HEADER + WEST + SOUTH}
    run = cli(f"weight r.csv psam_p06.csv --vars sex {flag} --where 'population: AGEP >= 18'", **files)
    assert run.weights == pytest.approx(weights)
    assert "PUMS" not in run.err


def test_a_data_frame_is_recognised(cli):
    Path("p.csv").write_text(HEADER + WEST + SOUTH)
    people = pd.read_csv("p.csv")
    result = multical.weight(pd.DataFrame({"region": ["West", "South"]}), people, vars="region", where=ADULTS[1])
    assert result.weights["population_weight"].tolist() == pytest.approx([30, 240])
    assert multical.cells(population=people, vars=PLAIN).cells.set_index(PLAIN)["population"].sum() == 310


def test_a_column_of_the_users_own_is_kept(cli):
    text = "PWGTP,AGEP,SEX,age\n1,20,1,young\n2,70,2,old\n4,80,2,old\n"
    assert counted(cli, "p.csv", ["age", "sex"], p=text) == {("young", "Male"): 1, ("old", "Female"): 6}


def test_a_housing_file_is_refused(cli):
    homes = "RT,SERIALNO,STATE,WGTP,NP\nH,2024HU0000001,56,10,3\n"
    for path in (download("csv_hwy.zip", psam_h56=homes), "homes.csv"):
        cli("weight r.csv", path, "--vars", "sex", r=POLL, homes=homes).fails(3, "housing file", "csv_pus.zip")


def test_nobody_is_counted_twice_or_left_out_in_silence(cli):
    both = download("both.zip", psam_pusa=HEADER + WEST, psam_p06=HEADER + WEST)
    cli("weight r.csv", both, "--vars", "sex", r=POLL).fails(3, "same places twice")
    assert "only a part of the nation" in cli("weight r.csv psam_pusa.csv --vars sex", psam_pusa=HEADER + WEST).err


@pytest.mark.parametrize(("weight", "is_whole"), [(160_000_000, False), (330_000_000, True)])
def test_parts_a_and_b_are_the_nation_only_if_they_count_it(cli, weight, is_whole):
    halves = download(psam_pusa=HEADER + WEST.replace(",10,44,", f",{weight},44,"), psam_pusb=HEADER + SOUTH)
    run = cli("weight r.csv", halves, "--vars", "sex", "--where", "population: state = 'TX'", r=POLL)
    assert run.weights == pytest.approx([80, 80, 80])
    assert ("only a part of the nation" not in run.err) == is_whole


def test_a_download_cut_short_is_refused(cli):
    path = Path(download())
    path.write_bytes(path.read_bytes()[:-60])
    cli("weight r.csv csv_pus.zip --vars sex", r=POLL).fails(3, "csv_pus.zip", "cut short")


def test_wyoming_has_the_adults_of_an_independent_count(cli, shared):
    names = ["age", "sex", "race", "educ", "citizen"]
    path = shared / "data" / "census_layouts" / "psam_p56_38_columns.csv.gz"
    ours = cli("cells", path, "--vars", ",".join(names), *ADULTS).table("cells")
    ours = ours.assign(age=ours["age"].clip(upper=85)).groupby(names)["population"].sum()
    theirs = pd.read_parquet(shared / "data" / "acs2024" / "adults_by_year_of_age.parquet").query("state == 'WY'")
    assert len(ours) > 1_000
    assert ours.to_dict() == theirs.groupby(names, observed=True)["N"].sum().to_dict()


def test_a_real_record_with_all_its_columns(cli, shared):
    path = shared / "data" / "census_layouts" / "psam_p25_one_row.csv"
    weight = pd.read_csv(path)["PWGTP"].item()
    assert counted(cli, path, ["state", "division", "region"]) == {("MA", "New England", "Northeast"): weight}

"""Reading --area-data, --area-baseline and --known."""

import hashlib
import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from multical_cli import InputError, OptionError
from tests.countries import country
from tests.surveys import survey

LAND = country(n=200)
DATA = LAND.areas[["area", "lean", "part", "before"]]


def run(data=DATA, land=LAND, **options):
    return land.drp(**{"model": "multilevel", "area_data": data} | options)


def test_the_note_says_what_each_column_was_taken_as():
    result = run(DATA.assign(name=DATA["area"] + " county", year=2020), area_baseline="before")
    assert (
        "area_data: predictors: lean; groups of areas: part; baselines: before; not used, being the same for all areas "
        "or a name for each: name and year." in result.notes
    )
    assert not result.warnings


def test_areas_match_as_levels_do_and_may_be_the_index():
    spare = pd.concat([DATA, DATA.iloc[:1].assign(area="elsewhere", lean=1e6)])
    loose = spare.assign(area=spare["area"].str.lower()).set_index("area").iloc[::-1]
    pd.testing.assert_frame_equal(run(loose).estimates, run().estimates)


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        (DATA.replace("A03", "A3"), "no row for A03. .* rows for 'A3'"),
        (DATA.assign(lean=DATA["lean"].astype(str).mask(DATA.index == 4, "NA")), "'lean' is blank for A04"),
        (DATA.assign(part=DATA["part"].mask(DATA.index == 4)), "'part' is blank for A04"),
        (DATA.assign(lean=DATA["lean"].mask(DATA.index == 7, 40)), "'lean': far outside the other areas: A07\\."),
    ],
)
def test_an_area_that_is_missing_or_far_out_is_named(data, expected):
    (warning,) = run(data).warnings
    assert re.search(expected, warning)


@pytest.mark.parametrize(
    ("data", "options", "expected"),
    [
        (DATA.rename(columns={"area": "place"}), {}, "area_data has no column 'area'"),
        (pd.concat([DATA, DATA.iloc[[2]]]), {}, "more than one row for A02"),
        (DATA.assign(area="x" + DATA["area"]), {}, "lacks most of the areas.*It has 'xA00'"),
        (DATA.assign(lean=["few", *range(11)]), {}, "should hold numbers, but has 'few'"),
        (DATA.assign(lean=[np.inf, *range(11)]), {}, "should hold numbers, but has 'inf'"),
        (DATA[["area"]], {}, "no column that tells areas apart"),
        ("states.csv", {}, "area_data must be a pandas DataFrame"),
        (DATA, {"area_vars": "leen"}, "Did you mean 'lean'"),
        (DATA, {"area_baseline": "part"}, "has no numbers"),
        (DATA.assign(before=100 * DATA["before"]), {"area_baseline": "before"}, "divide it by 100"),
        (DATA, {"area_baseline": ["before", "yes=before"]}, "twice"),
        (DATA, {"area_baseline": "before", "outcome": "yes,y"}, "with several outcomes, say which"),
        (DATA, {"area_baseline": "before", "outcome": "vote"}, "Say which, as in vote:Left="),
        (DATA, {"area_baseline": ["vote:Left=before", "vote:Right=before"], "outcome": "vote"}, "sum to .* for A"),
        (None, {"known": "yes"}, "OUTCOME=VALUE"),
        (None, {"known": "yes=nan"}, "OUTCOME=VALUE"),
        (None, {"known": "yes=48.5"}, "Did you mean 0.485"),
        (None, {"known": "yess=0.5"}, "Did you mean 'yes'"),
        (None, {"known": "yes:1=0.5"}, "is a number, and has no level"),
        (None, {"known": "vote:Rite=0.5", "outcome": "vote"}, "Did you mean 'Right'"),
        (None, {"known": ["vote:Left=0.5", "vote:Right=0.6"], "outcome": "vote"}, "sum to 1.1"),
        (None, {"known": ["yes=0.5", "yes=0.6"]}, "twice"),
    ],
)
def test_what_cannot_be_used_is_refused(data, options, expected):
    with pytest.raises((InputError, OptionError), match=expected):
        run(data, **options)


def test_area_data_needs_the_respondents_areas():
    with pytest.raises(InputError, match="where each respondent lives"):
        run(land=replace(LAND, respondents=LAND.respondents.drop(columns="area")))


def test_a_numeric_that_describes_areas_is_pointed_to_area_data():
    lean = DATA[["area", "lean"]]
    land = replace(LAND, respondents=LAND.respondents.merge(lean), cells=LAND.cells.merge(lean))
    assert any("lean is the same for everyone in an area" in text for text in run(None, land, numeric="lean").warnings)


def test_flags_a_config_a_record_and_stored_weights_all_agree_with_python(cli, tmp_path):
    LAND.respondents.to_csv("r.csv", index=False)
    LAND.cells[["area", "a", "b", "N"]].to_csv("p.csv", index=False)
    DATA.to_csv("d.csv", index=False)
    expected = run(area_vars="lean", area_baseline="before", known="yes=0.5").estimates["estimate"]
    files, quick = "r.csv p.csv --vars a,b --count N --lambda 100", "--jobs 1"
    asked = "--outcome yes --areas area --model multilevel"
    flags = f"{asked} --area-data d.csv --area-vars lean --area-baseline before --known yes=0.5 {quick}"
    (tmp_path / "c.toml").write_text(
        'area-data = "d.csv"\narea_vars = "lean"\narea_baseline = "before"\nknown = "yes=0.5"'
    )
    cli(f"weight {files} --out w {quick}")
    cli(f"drp {files} {flags} --out flags")
    cli(f"drp --weights w {flags} --out stored")
    cli(f"drp {files} {asked} --config c.toml --out config {quick}")
    cli("drp --config flags/drp.json --out again")
    for folder in ("flags", "stored", "config", "again"):
        found = pd.read_csv(f"{folder}/estimates.csv")["estimate"]
        assert found.to_numpy() == pytest.approx(expected.to_numpy(), abs=1e-6, nan_ok=True)
        inputs = json.loads((tmp_path / folder / "drp.json").read_text())["inputs"]
        assert inputs[-1]["role"] == "area_data"
        assert inputs[-1]["sha256"] == hashlib.sha256((tmp_path / "d.csv").read_bytes()).hexdigest()


def test_a_baseline_may_have_percent_signs_and_one_of_nought_is_named():
    signed = DATA.assign(before=[f"{100 * share:.12f}%" for share in DATA["before"]])
    pd.testing.assert_frame_equal(*(run(data, area_baseline="before").estimates for data in (signed, DATA)))
    nought = run(DATA.assign(before=DATA["before"].mask(DATA.index == 4, 0)), area_baseline="before")
    assert "is 0 or 1 for A04" in nought.warnings[0]


@pytest.mark.parametrize("name", ["area", "home"])
def test_areas_go_by_either_name_of_a_matched_column(name):
    renamed = replace(LAND, respondents=LAND.respondents.rename(columns={"area": "home"}))
    found = run(land=renamed, match_column=["home=area"], areas=name).estimates
    pd.testing.assert_series_equal(found["estimate"], run().estimates["estimate"])


def test_a_known_result_may_name_a_level_by_its_code(cli):
    respondents, population = survey()
    coded = respondents.assign(vote=respondents["yes"] + 1)
    pyreadstat.write_sav(coded, "r.sav", variable_value_labels={"vote": {1: "Blue", 2: "Red"}})
    table = cli("drp r.sav p.csv --vars a,b --count N --outcome vote --known vote:2=0.6", p=population).table(
        "estimates"
    )
    assert table.query("estimator == 'drp' and level == 'Red'")["estimate"].tolist() == pytest.approx([0.6])


def test_each_wave_takes_its_own_rows():
    twice = replace(LAND, respondents=pd.concat([LAND.respondents.assign(poll=name) for name in ("May", "June")]))
    other = DATA.assign(lean=DATA["lean"].to_numpy()[::-1])
    found = run(pd.concat([other.assign(poll="June"), DATA.assign(poll="May")]), twice, each="poll").estimates
    for name, data in (("May", DATA), ("June", other)):
        expected = run(data).estimates["estimate"].tolist()
        assert found.loc[found["each"] == name, "estimate"].tolist() == pytest.approx(expected, nan_ok=True)
    with pytest.raises(InputError, match="is never 'June'"):
        run(DATA.assign(poll="May"), twice, each="poll")

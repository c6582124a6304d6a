"""`init` and then `weight`, judged by the weighted shares of the raw answers against the population's own."""

import gzip
import re
import shlex
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from pytest import approx

from multical_cli.columns.us_states import STATES

N = 600
RNG = np.random.default_rng(5)
PLACES = {"NH": "New Hampshire", "TX": "Texas", "OH": "Ohio", "CA": "California"}
CENSUS = pd.MultiIndex.from_product(
    [
        range(10, 91, 2),
        ["Male", "Female"],
        ["White", "Black", "Hispanic", "Asian", "Other"],
        list(PLACES),
        ["Household", "Institution"],
    ],
    names=["age", "sex", "race", "state", "residence"],
).to_frame(index=False)
CENSUS["N"] = RNG.integers(1, 99, len(CENSUS)) * np.where(CENSUS.sex == "Male", 2, 1)
CENSUS["N"] *= np.where((CENSUS.residence == "Institution") & (CENSUS.race == "Black"), 3, 1)
ADULTS = CENSUS[(CENSUS.age >= 18) & (CENSUS.residence == "Household")]
POLL = pd.DataFrame(
    {
        "interviewer_sex": RNG.choice(["Male", "Female"], N),
        "spouse_age": RNG.integers(18, 90, N),
        "What is your gender?": RNG.choice(["A man", "A woman", "Non-binary"], N, p=[0.4, 0.59, 0.01]),
        "age": RNG.integers(18, 95, N),
        "race": RNG.choice(["White", "Black or African American", "Asian", "Other"], N),
        "hispanic": RNG.choice(["Yes", "No"], N, p=[0.2, 0.8]),
        "state": RNG.choice(list(PLACES.values()), N),
    }
)


def weights(cli, files, **contents):
    run = cli(f"init {files}", **contents)
    assert run.code == 0, run.err
    return np.array(cli("weight --config multical.toml", *["--order", "1"] * ("--margins" not in files)).weights)


def share(people, counts):
    return counts[np.asarray(people)].sum() / counts.sum()


def config():
    return tomllib.loads(Path("multical.toml").read_text())


def test_a_raw_poll_is_weighted_to_adults_outside_institutions(cli):
    w = weights(cli, "r.csv p.csv", r=POLL, p=CENSUS)
    assert w.sum() == approx(ADULTS.N.sum())
    assert share(POLL.age < 30, w) == approx(share(ADULTS.age < 30, ADULTS.N))
    assert share(POLL.age >= 65, w) == approx(share(ADULTS.age >= 65, ADULTS.N))
    assert share(POLL.hispanic == "Yes", w) == approx(share(ADULTS.race == "Hispanic", ADULTS.N))
    black = POLL.race.str.startswith("Black") & (POLL.hispanic == "No")
    assert share(black, w) == approx(share(ADULTS.race == "Black", ADULTS.N))
    assert share(POLL.state == "New Hampshire", w) == approx(share(ADULTS.state == "NH", ADULTS.N))
    men, gender = share(ADULTS.sex == "Male", ADULTS.N), POLL["What is your gender?"]
    assert share(gender == "A man", w) <= men + 1e-9 <= share(gender != "A woman", w) + 2e-9
    assert re.search("check: .*'Non-binary'", Path("multical.toml").read_text())


def test_margins_are_matched_like_a_population(cli):
    ages = ADULTS.groupby(pd.cut(ADULTS.age, [17, 39, 99], labels=["18 to 39 years", "40 years and over"])).N.sum()
    places = ADULTS.groupby("state").N.sum()
    long = pd.concat({"age": ages, "state": places}, names=["variable", "level"]).reset_index()
    w = weights(cli, "r.csv --margins m.csv", r=POLL, m=long)
    assert share(POLL.age < 40, w) == approx(ages.iloc[0] / ages.sum())
    assert share(POLL.state == "Texas", w) == approx(places["TX"] / places.sum())


def test_a_poll_of_one_state_and_of_older_people_gets_their_targets(cli):
    poll = POLL[POLL.age >= 50].assign(state="Ohio")
    assert weights(cli, "r.csv p.csv", r=poll, p=CENSUS).sum() == approx(
        ADULTS.query("age >= 50 and state == 'OH'").N.sum()
    )


def test_a_state_that_only_some_were_asked_does_not_narrow_the_population(cli):
    poll = POLL.assign(state_registered=POLL.state.where(POLL.state == "Ohio"))
    assert weights(cli, "r.csv p.csv", r=poll, p=CENSUS).sum() == approx(ADULTS.N.sum())


def test_respondents_outside_the_targets_places_are_pointed_out(cli):
    run = cli("init r.csv p.csv", r=POLL, p=CENSUS[CENSUS.state == "OH"])
    text = f"By state, {100 * (POLL.state != 'Ohio').mean():.3g}% of the respondents live outside"
    assert f"warning: {text}" in run.err
    assert f"# check: {text}" in Path("multical.toml").read_text().partition("respondents =")[0]
    assert f"warning: {text}" in cli("weight --config multical.toml --order 1").err


def test_codes_for_no_answer_are_not_ages(cli):
    poll = POLL.assign(age=np.where(np.arange(N) < 12, 99, POLL.age.clip(upper=85)))
    assert cli("init r.csv p.csv", r=poll, p=CENSUS).code == 0
    assert config()["derive"]["respondents:age_group"]["65+"] == "age >= 65 and age <= 85"


@pytest.mark.parametrize("code", [98, 99, 999, -9])
@pytest.mark.parametrize("is_labelled", [False, True])
def test_the_filter_on_age_keeps_refusals_and_draws_no_warning(cli, code, is_labelled):
    poll = POLL[["race", "hispanic"]].assign(age=np.r_[[code] * 12, [16, 17] * 2, 18 + np.arange(N - 16) % 40])
    pyreadstat.write_sav(poll, "r.sav", variable_value_labels={"age": {code: "Refused"}} if is_labelled else None)
    cli("init r.sav p.csv", p=CENSUS)
    run = cli("weight --config multical.toml --order 1")
    assert "takes in" not in run.err
    assert "is blank for 12 respondents" in run.err
    assert np.isnan(run.weights).tolist() == poll.age.isin([16, 17]).tolist()
    assert np.nansum(run.weights) == approx(ADULTS.N[ADULTS.age <= 57].sum())


@pytest.mark.parametrize(("race", "theirs"), [("White", "White"), ("Black or African American", "Black")])
def test_a_poll_of_one_race_does_not_stand_for_all_hispanics(cli, race, theirs):
    poll = POLL[POLL.race == race].drop(columns="hispanic")
    assert weights(cli, "r.csv p.csv", r=poll, p=CENSUS).sum() == approx(ADULTS.N[ADULTS.race == theirs].sum())
    assert "Hispanic" in Path("multical.toml").read_text().partition("where =")[0]


def test_a_column_that_a_variable_is_derived_from_is_not_summed_over(cli):
    cli("init r.csv p.csv", r=POLL.drop(columns="state"), p=CENSUS)
    assert list(cli("weight --config multical.toml --order 1").record()["summed_over"]) == ["state"]


def test_a_poll_of_all_ages_keeps_the_children_without_a_warning(cli):
    census = pd.DataFrame({"PWGTP": 3, "SEX": [1, 2] * 90, "AGEP": np.arange(180) // 2})
    cli("init r.csv p.csv", r=pd.DataFrame({"age": np.arange(N) % 90}), p=census)
    run = cli("weight --config multical.toml")
    assert sum(run.weights) == approx(540)
    assert "warning" not in run.err


def test_a_files_name_keeps_its_case(cli):
    census = "PWGTP,SEX,AGEP\n5,1,30\n7,2,40\n"
    assert "  psam.csv does not say" in cli("init r.csv psam.csv", r=POLL, psam=census).out


def test_values_declared_missing_are_imputed(cli):
    poll = POLL.assign(age=np.where(np.arange(N) < 40, 70, POLL.age))
    run = cli("init r.csv p.csv --missing-values age=70", r=poll, p=CENSUS)
    assert f"({100 * (poll.age == 70).mean():.2g}% with no level)" in run.out
    assert f"is blank for {(poll.age == 70).sum()} respondents" in cli("weight --config multical.toml").err


def test_a_poll_of_women_gets_their_targets(cli):
    poll = POLL[POLL["What is your gender?"] == "A woman"]
    assert weights(cli, "r.csv p.csv", r=poll, p=CENSUS).sum() == approx(ADULTS.N[ADULTS.sex == "Female"].sum())


def test_a_row_of_totals_is_no_level(cli):
    poll, cells = "id,zone\n7,East\n8,South\n9,South\n", "zone,N\nEast,10\nSouth,30\nTotal,40\n"
    assert weights(cli, "r.csv p.csv", r=poll, p=cells) == approx([10, 15, 15])
    assert config()["id"] == "id"


def test_columns_that_share_a_name_do_not_stop_the_weights(cli):
    rows = "".join(f"{sex},{'Yes' * (i % 2)},{'Yes' * (i % 3 > 0)},x{i % 4}\n" for i, sex in enumerate("MF" * 20))
    cli("init r.csv p.csv", r=f"sex,Pie - Apple,Pie - Other,Pie - Other\n{rows}", p="sex,N\nM,20\nF,60\n")
    with Path("multical.toml").open("a") as file:
        file.write('[question.pies]\ncolumns = ["Pie - Apple", "Pie - Other"]\nkind = "multi"\n')
    assert cli("weight --config multical.toml").weights == approx([1, 3] * 20)


def test_a_sorted_population_shows_all_its_columns(cli):
    census = pd.concat([CENSUS] * 4).sort_values(["residence", "age"], ascending=False)
    assert weights(cli, "r.csv p.csv", r=POLL, p=census).sum() == approx(4 * ADULTS.N.sum())


@pytest.mark.parametrize(
    ("name", "codes", "condition"),
    [("hispanic", [1, 0, 9], "hispanic = 1"), ("non_hispanic", [0, 1, 9], "non_hispanic = 0")],
)
def test_only_a_yes_is_hispanic(cli, name, codes, condition):
    poll = POLL.drop(columns="hispanic").assign(**{name: RNG.choice(codes, N, p=[0.2, 0.78, 0.02])})
    cli("init r.csv p.csv", r=poll, p=CENSUS)
    assert config()["derive"]["respondents:race_group"]["Hispanic"] == condition


def test_a_name_that_says_more_than_its_topic_is_marked(cli):
    cli("init r.csv p.csv", r=POLL.rename(columns={"age": "age_at_diagnosis"}), p=CENSUS)
    assert "# check: Make sure that age_at_diagnosis" in Path("multical.toml").read_text()


def test_what_cannot_be_matched_is_listed_and_left_out(cli):
    poll = POLL.drop(columns=["hispanic", "What is your gender?"]).assign(sex=RNG.integers(1, 3, N))
    assert "Not matched" in cli("init r.csv p.csv", r=poll, p=CENSUS).out
    assert config()["vars"] == ["age_group", "region"]
    assert re.search(r"#   Respondents +Targets", Path("multical.toml").read_text())


def test_a_column_known_only_by_its_answers_is_marked(cli):
    cli("init r.csv p.csv", r=POLL.rename(columns={"What is your gender?": "q7"}), p=CENSUS)
    assert "# check: Make sure that q7" in Path("multical.toml").read_text()


def test_the_advice_for_unlisted_levels_gives_the_right_weights(cli):
    poll = "race,sex\nWhite non-Hispanic,A man\nAsian non-Hispanic,A woman\nHispanic,A woman\nOther,A man\n"
    cells = "race,sex,N\nWhite,Male,40\nHispanic,Female,30\nOther,Female,20\nOther,Male,10\n"
    line = "weight r.csv p.csv --count N --vars race,sex --order 1"
    moves = re.findall(r"--collapse '[^']+'", cli(line, r=poll, p=cells).err)
    assert cli(line, *shlex.split(" ".join(moves))).weights == approx([40, 20, 30, 10])


def test_an_empty_race_is_merged_with_other_and_not_with_the_most_similar(cli):
    cells = "race,g,N\nWhite,a,5\nWhite,b,5\nHispanic,a,9\nHispanic,b,1\nAsian,a,9\nAsian,b,1\nOther,a,1\nOther,b,9\n"
    poll = "race,g\n" + "".join(f"{race},{g}\n" for race in ("White", "Hispanic", "Other") for g in "ab")
    cli("weight r.csv p.csv --count N --vars race,g", r=poll, p=cells).fails(4, "race:Asian=Other")


@pytest.mark.parametrize(
    "recode", ["--bin population:AGE=18,30", "--collapse population:AGE:18=18-29 --collapse population:AGE:40=30+"]
)
def test_a_recode_takes_the_targets_name_for_a_matched_column(cli, recode):
    line = f"weight r.csv p.csv --count N --vars agecat --match-column agecat=AGE {recode}"
    assert cli(line, r="agecat\n18-29\n30+\n30+\n", p="AGE,N\n18,10\n40,30\n").weights == approx([10, 15, 15])


@pytest.mark.slow
@pytest.mark.parametrize("wave", [59, 75, 78])
def test_pew_goes_to_weights_with_no_edit(cli, shared, wave):
    Path("poll.sav").write_bytes(gzip.decompress((shared / f"data/raw_polls/pew_W{wave}.sav.gz").read_bytes()))
    census = shared / "data/acs2024/adults_by_year_of_age.parquet"
    w = weights(cli, f"poll.sav {census}")
    poll = pyreadstat.read_sav("poll.sav", apply_value_formats=True)[0]
    acs = pd.read_parquet(census).query("residence != 'Institution'")
    south = [state.postal for state in STATES if state.region == "South"]
    assert len(config()["vars"]) == 5
    for ours, theirs in (
        (poll.F_AGECAT == "30-49", acs.age.between(30, 49)),
        (poll.filter(regex="^F_(SEX|GENDER)$").iloc[:, 0].isin(["Female", "A woman"]), acs.sex == "Female"),
        (poll.filter(regex="^F_RACETHN").iloc[:, 0] == "Hispanic", acs.race == "Hispanic"),
        (poll.F_EDUCCAT == "College graduate+", acs.educ.isin(["Bachelor", "Postgraduate"])),
        (poll.F_CREGION == "South", acs.state.isin(south)),
    ):
        # Those who refused are imputed, and carry the rest of the level's weight.
        assert -1e-9 <= share(theirs, acs.N) - share(ours, w) < 0.007


@pytest.mark.parametrize("name", ["psraid", "number"])
def test_the_weights_stand_beside_an_id_of_any_name(cli, name):
    poll = POLL.assign(phone=5_550_000 + np.arange(N), **{name: 100_000 + 7 * np.arange(N)})
    cli("init r.csv p.csv", r=poll, p=CENSUS)
    table = cli("weight --config multical.toml --order 1").table("weights")
    assert table[name].tolist() == poll[name].tolist()
    assert "phone" not in table


@pytest.mark.parametrize(("weight", "is_said"), [("PERWT", True), ("ASECWT", False), ("WTFINL", False)])
def test_the_cps_is_not_said_to_count_people_in_institutions(cli, weight, is_said):
    run = cli("init r.csv p.csv", r=POLL, p=pd.DataFrame({"PERNUM": 1, "AGE": range(18, 90), weight: 5}))
    assert run.code == 0, run.err
    assert ("lives in an institution" in run.out) == is_said


def id_lines(cli, **columns):
    """What init prints, and the config's lines for the id, for two waves of 40 and 30 with these columns."""
    frame = pd.DataFrame({"wave": [1] * 40 + [2] * 30, "q": ["Yes", "No"] * 35, "w": 1, **columns})
    told = " ".join(cli("init r.csv --each wave --weight-column w", r=frame).out.split())
    return told, [
        line for line in Path("multical.toml").read_text().splitlines() if line.lstrip("# ").startswith("id =")
    ]


def test_a_private_column_is_not_the_id_of_a_panel(cli):
    assert id_lines(cli, phone=5_550_000 + 7 * np.r_[:40, :30])[1] == []


@pytest.mark.parametrize(
    ("name", "values"), [("row", np.r_[1:41, 1:31]), ("id", np.r_[:40, :30]), ("row", np.r_[1:41, 2:62:2])]
)
def test_row_numbers_that_start_again_in_each_wave_make_no_panel(cli, name, values):
    told, lines = id_lines(cli, **{name: values})
    assert lines == [f'# id = "{name}"'] and "row numbers" in told


def test_a_panel_that_lost_members_is_found_beside_row_numbers(cli):
    told, lines = id_lines(cli, id=np.r_[1:41, 1:31], panelid=np.r_[1:41, 1:11, 21:41])
    assert lines == ['id = "panelid"'] and "a panel of 30" in told

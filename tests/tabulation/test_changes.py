"""Waves: their order, their changes, and what they share."""

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest
from pytest import approx
from scipy import stats

import multical_cli as multical
from multical_cli.guesses.calendar import in_time
from tests.report.polls import in_order, words
from tests.tabulation.polls import cell, counts, poll

ORDERS = [
    ["Wave 2", "Wave 9", "Wave 10"],
    ["January", "April", "October"],
    ["Nov", "Dec", "Jan", "Feb"],
    ["Sept 2023", "December 2023", "Feb 2024"],
    ["Dec-23", "Jan-24", "Apr-24"],
    ["9 March 2024", "10 March 2024", "1 April 2024"],
    ["Mar 9", "Mar 10", "Apr 1"],
    ["Q4 2023", "Q1 2024", "2024Q2"],
    ["Fall 2023", "Spring 2024", "Summer 2024"],
    ["2023-12-31", "2024-01-15", "2024-10-01"],
    ["12/20/2023", "1/5/2024", "2/1/2024"],
    ["20/12/2023", "05/01/2024", "01/02/2024"],
    ["02.01.2024", "01.02.2024"],
    ["11/2023", "02/2024"],
    ["Pre", "Post"],
    ["Wave 1 Dec", "Wave 2 Mar"],
    ["9156a", "9156b", "9157"],
]


def trend(frame, **options):
    return multical.tables(frame, **{"weight_column": "w", "questions": "q", "each": "g", "jobs": 1, **options})


@pytest.mark.parametrize("order", ORDERS, ids=[order[0] for order in ORDERS])
def test_waves_come_in_order(order):
    result = trend(counts(**{wave: {"Yes": 2, "No": 1} for wave in reversed(order)}))
    assert result.summary["waves"] == list(result.crosstabs["each"].unique()) == order
    assert result.changes.query("answer == 'Yes'")[["from", "to"]].to_numpy().T.tolist() == [order[:-1], order[1:]]


def test_words_that_are_no_dates_are_not_put_in_time():
    assert [in_time(labels) for labels in (["May", "Trump"], ["1", "2"], ["18-29", "30-44"], [])] == [None] * 4


def test_labelled_waves_follow_their_codes(cli):
    frame = pd.DataFrame({"g": [2, 2, 1, 1], "q": [1, 0, 1, 1], "w": 1})
    pyreadstat.write_sav(frame, "r.sav", variable_value_labels={"g": {1: "Launch", 2: "Autumn"}})
    assert cli("tables r.sav --weight-column w --each g").record("tables")["waves"] == ["Launch", "Autumn"]


def test_a_file_a_wave_gives_a_trend_in_date_order(cli):
    files = {
        "poll_Nov": "q,w\nYes,1\nNo,3\n", "poll_Dec": "q,new,w\nYes,a,1\nNo,b,1\n", "poll_Jan": "w,q\n4,Yes\n1,No\n"
    }  # fmt: skip
    changes = cli("tables poll_*.csv --weight-column w", **files).table("changes").query("answer == 'Yes'")
    assert changes[["from", "to", "change"]].to_numpy().tolist() == [["Nov", "Dec", 0.25], ["Dec", "Jan", approx(0.3)]]


def test_dates_that_read_two_ways_are_warned_of():
    result = trend(counts(**{"01/02/2024": {"Yes": 2}, "02/01/2024": {"No": 2}}))
    assert "month first" in result.warnings[0]


def test_independent_waves_add_their_variances():
    result = trend(counts(w1={"Yes": 40, "No": 60}, w2={"Yes": 120, "No": 80}))
    change, error = cell(result.changes, "Yes"), np.sqrt(0.24 / 99 + 0.24 / 199)
    assert change[["change", "se", "p_value"]].tolist() == approx([0.2, error, 2 * stats.t.sf(0.2 / error, 297)])
    assert change["is_significant"]
    assert change["ci_low"] == approx(0.2 - 1.97 * error, abs=0.005)


def test_a_whole_panel_gives_the_paired_test():
    random = np.random.default_rng(0)
    before = random.normal(50, 10, 80)
    after = before + random.normal(0.8, 2, 80)
    frame = pd.DataFrame({"g": np.repeat([1, 2], 80), "id": [*range(80)] * 2, "q": [*before, *after], "w": 1})
    shuffled = frame.sample(frac=1, random_state=1)
    paired, apart = (trend(shuffled, id=name) for name in ("id", None))
    for result, test in ((paired, stats.ttest_rel(after, before)), (apart, stats.ttest_ind(after, before))):
        change = result.changes.iloc[0]
        assert change["change"] / change["se"] == approx(test.statistic)
        assert change["p_value"] == approx(2 * stats.t.sf(abs(test.statistic), test.df - 1))
    assert paired.summary["overlap"] == [{"from": "1", "to": "2", "respondents": 80, "clusters": 0}]


def test_a_half_panel_shares_half_the_covariance_even_if_clusters_are_renamed():
    random, n = np.random.default_rng(1), 4000
    answers = random.normal(size=n + n // 2)
    frame = pd.DataFrame({"id": [*range(n), *range(n // 2, n + n // 2)], "g": np.repeat([1, 2], n), "w": 1})
    frame = frame.assign(q=answers[frame["id"]], psu=np.arange(2 * n) // 4)
    for cluster in (None, "psu"):
        assert trend(frame, id="id", cluster=cluster).changes["se"][0] == approx(np.sqrt(1 / n), rel=0.06)


def staff(second, seed=3):
    """Two years' samples from 800 staff, whose answers persist: the first 400, and the 400 from `second` on."""
    random = np.random.default_rng(seed)
    people = np.r_[:400, second : second + 400]
    answers = random.normal(size=800)[people] + random.normal(0, 0.5, 800)
    return pd.DataFrame({"id": people, "g": np.repeat([1, 2], 400), "q": answers, "w": 2, "N": 800})


@pytest.mark.parametrize("shared", [400, 300, 200, 100])
def test_the_covariance_in_a_finite_population_is_the_textbook_s(shared):
    frame = staff(400 - shared)
    wide = frame.pivot_table(index="id", columns="g", values="q")
    covariance = (wide - wide.mean()).dropna().prod(axis=1).mean() * 400 / 399 * (shared / 400**2 - 1 / 800)
    variance = wide.var().sum() * (1 / 400 - 1 / 800) - 2 * covariance
    assert trend(frame, id="id", fpc="N").changes["se"][0] == approx(np.sqrt(variance))


def test_those_filtered_out_count_in_the_overlap():
    frame = staff(100).assign(side=lambda frame: np.random.default_rng(4).choice(["a", "b"], len(frame)))
    filtered = trend(frame, id="id", fpc="N", where="side == 'a'").changes["se"][0]
    assert filtered == approx(trend(frame, id="id", fpc="N", banner="side").changes.query("group == 'a'")["se"].item())


def test_a_stratum_that_is_a_panel_and_one_drawn_afresh_each_have_their_own_correction():
    panel, afresh = staff(0), staff(200, seed=5)
    both = pd.concat([panel.assign(h="panel"), afresh.assign(h="afresh", id=afresh["id"] + 800)])
    errors = [trend(frame, id="id", fpc="N").changes["se"][0] for frame in (panel, afresh)]
    assert trend(both, id="id", fpc="N", strata="h").changes["se"][0] == approx(np.hypot(*errors) / 2)


def test_independent_draws_that_overlap_by_chance_give_r_s_error(shared):
    frame = pd.read_csv(shared / "faults/book/change-se-fpc-overlap/staff.csv")
    change = trend(frame, each="year", questions="y", id="id", fpc="N").changes.iloc[0]
    assert (round(change["se"], 4), round(change["p_value"], 2)) == (0.0250, 0.27)


def test_clusters_that_each_wave_numbers_for_itself_are_told_apart():
    random, psu = np.random.default_rng(6), np.tile(np.arange(200) // 10, 2)
    frame = pd.DataFrame({"g": np.repeat([1, 2], 200), "psu": psu, "q": psu + random.normal(size=400), "w": 1})
    variances = frame.groupby(["g", "psu"])["q"].mean().groupby("g").var() / 20
    assert "--cluster g:psu" in trend(frame, cluster="psu").warnings[0]
    apart = trend(frame, cluster="g:psu")
    assert (apart.changes["se"][0], apart.warnings) == (approx(np.sqrt(variances.sum())), [])
    assert not trend(frame.assign(id=np.arange(400) % 200), cluster="psu", id="id").warnings


def test_rounds_that_number_their_own_clusters_give_r_s_error(cli, shared):
    line = f"tables {shared}/faults/book/wave-cluster-ids/r.csv --weight-column w --each year --questions y"
    assert "--cluster year:psu" in cli(f"{line} --cluster psu").err
    change = cli(f"{line} --cluster year:psu").table("changes").iloc[0]
    assert (round(change["se"], 4), round(change["p_value"], 3), change["is_significant"]) == (0.0644, 0.089, False)


def test_the_file_s_replicates_run_through_the_waves():
    random, n = np.random.default_rng(2), 100
    answers, factors = random.normal(size=(2, n)) * [[1], [0.2]], random.exponential(size=(12, n))
    frame = pd.DataFrame({"g": np.repeat([1, 2], n), "q": [*answers[0], *answers.sum(axis=0)], "w": 1})
    frame = frame.assign(**{f"rep{r}": np.tile(row, 2) for r, row in enumerate(factors)})
    change = trend(frame, replicate_columns="rep*", replicate_type="bootstrap").changes.iloc[0]
    error = np.sqrt(np.sum((factors @ answers[1] / factors.sum(axis=1) - answers[1].mean()) ** 2) / 11)
    assert (change["se"], change["p_value"]) == approx((error, 2 * stats.t.sf(abs(change["change"]) / error, 10)))


def test_what_a_wave_lacks_is_compared_with_the_last_that_has_it():
    frame = counts(w1={"Yes": 30, "No": 30}, w2={None: 40}, w3={"Yes": 30, "No": 20, "Unsure": 10})
    frame["side"] = np.where(frame["g"] == "w3", "new", "old")
    frame["box_a"], frame["box_b"] = (frame["q"].where(frame["q"] == answer) for answer in ("Yes", "No"))
    result = trend(frame, banner="side", questions="q,box_*:multi")
    assert result.crosstabs.groupby("each").size().tolist() == [15] * 3
    assert result.crosstabs.query("each == 'w2'")["estimate"].isna().all()
    assert cell(result.changes, "Unsure")[["from", "to", "change"]].tolist() == ["w1", "w3", approx(1 / 6)]
    assert set(result.changes["group"]) == {""}


def test_an_option_that_a_wave_did_not_offer_has_no_share_there():
    frame = pd.DataFrame({"g": [1, 1, 2, 2], "use_a": [1, 0, 1, 1], "use_b": [None, None, 1, 0], "w": 1})
    result = trend(frame, questions="use_*:multi", contrast=("use_a", "use_b"))
    assert result.topline["estimate"].tolist() == approx([0.5, np.nan, np.nan, 1, 0.5, 0.5], nan_ok=True)
    assert result.changes["answer"].tolist() == ["use_a"]


def test_each_wave_is_weighted_apart_and_its_margins_never_change():
    (first, cells), (second, _) = poll(1), poll(2)
    options = {"vars": "a,b,c", "count": "N", "questions": "vote,b", "jobs": 1}
    result = multical.tables(pd.concat([second.assign(g="Feb"), first.assign(g="Jan")]), cells, each="g", **options)
    alone = multical.tables(second, cells, **options).topline
    assert result.topline.query("each == 'Feb'")["se"].tolist() == approx(alone["se"].tolist(), abs=1e-9)
    assert result.changes.query("question == 'b'")["p_value"].tolist() == [1] * 3


def test_the_polls_of_1988_give_a_trend(shared):
    folder = shared / "data" / "election88"
    respondents, cells = (pd.read_csv(folder / f"{name}.csv") for name in ("respondents_all", "population_cells"))
    options = {"vars": "sex,race,age,educ", "count": "N", "order": 1, "jobs": 1}
    result = multical.tables(respondents, cells, each="poll", questions="bush", **options)
    assert result.summary["waves"] == ["9152", "9153", "9154", "9155", "9156a", "9156b", "9157", "9158"]
    last = respondents[respondents["poll"] == "9158"]
    weights = multical.weight(last, cells, **options).weights["weight"].to_numpy()[last["bush"].notna()]
    assert cell(result.topline, "1", each="9158")["estimate"] == approx(
        np.average(last["bush"].dropna(), weights=weights)
    )
    assert len(result.changes) == 2 * 7


def panel():
    """Three waves of the same 100 people, whose answers rise by about a half from each wave to the next."""
    random = np.random.default_rng(5)
    answers = random.normal(size=100) * 5 + random.normal(size=(3, 100)) + [[0], [0.5], [1]]
    people = {"id": np.tile(np.arange(100), 3), "side": np.resize(["L", "R"], 300), "w": 1}
    return pd.DataFrame({"g": np.repeat(["W1", "W2", "W3"], 100), "q": answers.ravel(), **people}), answers


@pytest.mark.parametrize(("waves", "sign"), [(("W3", "W1"), 1), (("W1", "W3"), -1)])
def test_a_contrast_of_two_waves_is_the_paired_test(waves, sign):
    frame, answers = panel()
    changes = trend(frame, id="id", banner="side", contrast=[waves]).changes
    found, gaps = changes[changes["is_contrast"]], answers[2] - answers[0]
    assert found[["to", "from"]].to_numpy().tolist() == [list(waves)] * 3
    assert found["change"].tolist() == approx([sign * own.mean() for own in (gaps, gaps[::2], gaps[1::2])])
    assert found["se"].iloc[0] == approx(stats.sem(gaps))
    pd.testing.assert_frame_equal(changes[~changes["is_contrast"]], trend(frame, id="id", banner="side").changes)


def test_the_page_shows_a_contrast_of_waves_beside_the_trend_and_says_that_they_are_a_panel(cli):
    frame, answers = panel()
    line = "r.csv --weight-column w --each g --id id --contrast W3 W1"
    run = cli(f"tables {line} --questions q --banner side", r=frame, report=True)
    last, whole = (f"{(answers[2] - answers[since]).mean():+.2f}" for since in (1, 0))
    shown = ["300 interviews with 100 respondents in 3 waves", last, "Change from W1 to W3", f"{whole} ▲"]
    assert in_order(words(run, "tables"), [*shown, "The tests allow for the respondents that two waves share."])
    assert in_order(" ".join(run.out.split()), shown)
    assert "Changes" in openpyxl.load_workbook(run.folder / "tables.xlsx").sheetnames
    cli(f"tables {line} --questions q --contrast W4 W1").fails(2, "Nor are they two of the waves, 'W1', 'W2' and 'W3'")
    assert "`multical tables` compares two waves" in cli(f"drp {line} --outcome q").err
    apart = words(cli("tables r.csv --weight-column w --each g --questions q", report=True), "tables")
    assert in_order(apart, ["from 300 respondents", "taken as independent samples"])


@pytest.mark.parametrize(
    ("options", "kind"), [({"questions": ["q", "rating"]}, "answers"), ({"banner": "side"}, "groups")]
)
def test_a_contrast_that_names_answers_or_groups_is_not_of_waves_and_says_how_to_name_those(options, kind):
    frame, answers = panel()
    frame = frame.assign(g=np.repeat([1, 2, 3], 100), side=np.resize([1, 3], 300), rating=np.resize(range(1, 6), 300))
    result = trend(frame, contrast=[("3", "1")], **options)
    (warning,) = (each for each in result.warnings if "--contrast" in each)
    assert not result.changes["is_contrast"].any()
    assert f"two {kind}" in warning and warning.endswith("--contrast g=3 g=1.")
    result = trend(frame, contrast=[("g=3", "g=1")], **options)
    found = result.changes.query("is_contrast and question == 'q'").iloc[0]
    assert (found["from"], found["to"], found["change"]) == ("1", "3", approx((answers[2] - answers[0]).mean()))
    assert not any("--contrast" in each for each in result.warnings)


@pytest.mark.parametrize("line", ["tables --questions q --banner side", "drp --outcome q --by side:id2"])
def test_groups_that_some_waves_lack_are_warned_of(cli, line):
    frame = panel()[0].assign(id2="x")
    frame.loc[frame["g"] != "W2", "side"] = ""
    run = cli(f"{line} r.csv --weight-column w --each g", r=frame)
    assert (run.code, run.err.count("is blank for everyone in")) == (0, 1)
    assert "'side' is blank for everyone in 'W1' and 'W3'" in run.err

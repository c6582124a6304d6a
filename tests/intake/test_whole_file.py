"""A file's totals, its replicates' scales and the sum of its weights do not depend on the rows that a run keeps."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import multical_cli as multical
from multical_cli.formats.text import delimited
from tests.surveys import pick

AGES = {"child": (110, 290), "adult": (310, 270), "old": (190, 70)}
PEOPLE = "sex,age\nF,adult\nF,old\nM,adult\nM,old\n"


def census(label):
    cells = pd.DataFrame(AGES, ["F", "M"])
    cells[label] = cells.sum(axis=1)
    return cells.rename_axis("sex").reset_index().melt("sex", var_name="age", value_name="N")


@pytest.fixture(params=["small", "streamed", "parquet", "margins"])
def weigh(request, cli, monkeypatch):
    """Weight four people to a table, in each of the ways that one can be read."""
    if request.param == "streamed":
        monkeypatch.setattr(delimited, "WHOLE_FILE_BYTES", 50)

    def run(table, options):
        table.to_parquet("p.parquet", row_group_size=3)
        file = {"parquet": "p.parquet", "margins": "--margins p.csv"}.get(request.param, "p.csv")
        return cli(f"weight r.csv {file} --count N {options}", r=PEOPLE, p=table)

    return run


@pytest.mark.parametrize("label", ["All ages", "Total", "0-99"])
@pytest.mark.parametrize(
    "options",
    [
        """--vars sex --where "age != 'child'" """,
        """--vars sex,age --where "age != 'child'" """,
        """--vars sex --derive "minor:1=age == 'child'" --derive minor:0=else --where "minor == 0" """,
        """--vars sex --derive "age:minor=age == 'child'" --derive age:major=else --where "age == 'major'" """,
    ],
)
def test_a_filter_does_not_hide_a_total(weigh, label, options):
    run = weigh(census(label), options)
    assert (sum(run.weights[:2]), sum(run.weights[2:])) == approx((310 + 190, 270 + 70))
    assert f"'{label}' is the sum of other levels" in run.err


@pytest.mark.parametrize("label", ["All ages", "Total", "0-99"])
def test_a_replaced_column_does_not_hide_a_total(weigh, label):
    run = weigh(census(label), """--vars sex,age --derive "age:old=age == 'old'" --derive age:young=else""")
    assert (sum(run.weights[::2]), sum(run.weights[1::2])) == approx((110 + 290 + 310 + 270, 190 + 70))
    assert run.record()["summed_over"] == {}


@pytest.mark.parametrize(
    ("condition", "women", "men"),
    [
        ("age == 'All ages'", 610, 630),
        ("age != 'All ages'", 610, 630),
        ("age in ('All ages', 'old')", 190, 70),
        ("sex == 'F' and age == 'All ages' or sex == 'M' and age != 'child'", 610, 340),
    ],
)
def test_a_total_stays_only_in_place_of_all_its_parts(weigh, condition, women, men):
    run = weigh(census("All ages"), f'--vars sex --where "population: {condition}"')
    assert (sum(run.weights[:2]), sum(run.weights[2:])) == approx((women, men))


def test_a_total_is_judged_among_the_rows_that_other_conditions_keep(weigh):
    counts = census("All ages")
    table = pd.concat([counts.assign(kind="count"), counts.assign(kind="error", N=np.sqrt(counts["N"]).round())])
    run = weigh(table, """--vars sex --where "population: kind == 'count' and age != 'child'" """)
    assert sum(run.weights) == approx(840)


def test_a_filter_does_not_hide_a_last_row_of_totals(weigh):
    table = census("Total").query("age != 'Total'")
    table.loc[9] = ["Total", "Total", table["N"].sum()]
    assert sum(weigh(table, """--vars sex,age --where "age != 'child'" """).weights) == approx(840)


def test_a_replaced_level_that_respondents_have_is_no_total():
    table, people = (
        pd.DataFrame({"g": list("abc"), "N": [50_003, 25_001, 25_002]}),
        pd.DataFrame({"g": list("abc") * 3}),
    )
    result = multical.weight(people, table, vars="g", count="N", derive={"g": {"x": "g == 'b'", "y": "else"}})
    assert (result.weights["population_weight"].sum(), result.warnings) == (approx(100_006), [])


def test_a_pattern_does_not_fit_the_column_that_was_replaced():
    people = pd.DataFrame({"age": np.arange(400) % 80, "sex": list("FM") * 200, "y": np.arange(400) % 7})
    options = {"no_count": True, "outcome": "y", "draws": 2, "estimators": "raking", "response": "main"}
    options |= {"derive": {"age": {"young": "age < 40", "old": "else"}}, "sample_size": 100}
    by_pattern, by_name = (multical.simulate(people, vars=names, **options) for names in ("age*,sex", "age,sex"))
    assert by_pattern.summary == by_name.summary


def jackknifed(strata, clusters, seed):
    """A stratified sample of three people a cluster, with a replicate that drops each cluster."""
    random, count = np.random.default_rng(seed), strata * clusters
    cluster = np.repeat(np.arange(count), 3)
    frame = pd.DataFrame({"stratum": cluster // clusters, "w": random.uniform(1, 3, 3 * count)})
    for dropped in range(count):
        multiplier = np.where(frame["stratum"] == dropped // clusters, clusters / (clusters - 1), 1)
        frame[f"rep{dropped}"] = frame["w"] * multiplier * (cluster != dropped)
    return frame.assign(y=random.normal(size=len(frame)), side=np.where(frame["stratum"] < 2, "north", "south"))


def jackknife_se(frame, scale):
    means = [np.average(frame["y"], weights=frame[name]) for name in frame.filter(like="rep")]
    return np.sqrt(scale * np.sum((np.array(means) - np.average(frame["y"], weights=frame["w"])) ** 2))


def estimates(frame, **options):
    given = {"weight_column": "w", "replicate_columns": "rep*", "replicate_type": "jackknife"}
    return multical.drp(frame, outcome="y", **given, **options).estimates.query("estimator == 'weighted'")


def test_a_jackknife_keeps_its_scales_under_a_filter_and_in_each_part():
    frame = jackknifed(6, 2, 0)
    expected = [jackknife_se(part, 1 / 2) for _, part in frame.groupby("side")]
    assert estimates(frame, where="side == 'north'")["se"].tolist() == approx(expected[:1])
    assert estimates(frame, each="side")["se"].tolist() == approx(expected)


def test_stacked_waves_may_each_have_their_own_strata():
    waves = [jackknifed(6, 2, 1).assign(wave=1), jackknifed(4, 3, 2).assign(wave=2)]
    found = estimates(pd.concat(waves), each="wave", where="side == 'north'")["se"].tolist()
    north = [wave.query("side == 'north'") for wave in waves]
    assert found == approx([jackknife_se(north[0], 1 / 2), jackknife_se(north[1], 2 / 3)])


def test_a_filter_may_pick_one_of_the_stacked_samples():
    waves = [jackknifed(6, 2, 1).assign(wave=1), jackknifed(4, 3, 2).assign(wave=2)]
    found = [estimates(pd.concat(waves), where=f"wave == {wave}")["se"].item() for wave in (1, 2)]
    assert found == approx([jackknife_se(waves[0], 1 / 2), jackknife_se(waves[1], 2 / 3)])


def test_rows_that_a_filter_takes_out_need_no_replicates():
    frame = jackknifed(6, 2, 1).assign(wave=1)
    stacked = pd.concat([frame, frame.assign(wave=2, **dict.fromkeys(frame.filter(like="rep"), 0))])
    assert estimates(stacked, where="wave == 1")["se"].item() == approx(jackknife_se(frame, 1 / 2))
    with pytest.raises(multical.InputError, match="cannot belong"):
        estimates(stacked)


def test_one_stacked_wave_may_have_multipliers_for_replicates():
    frame = jackknifed(6, 2, 1)
    replicates = frame.filter(like="rep")
    in_people = frame.assign(wave=1, w=100 * frame["w"], **100 * replicates)
    stacked = pd.concat([in_people, in_people.assign(wave=2, **replicates.div(frame["w"], axis=0))])
    assert estimates(stacked, each="wave")["se"].tolist() == approx([jackknife_se(frame, 1 / 2)] * 2)


def test_a_filter_may_keep_the_total_rows_alone():
    people = pd.DataFrame({"sex": list("FFFM")})
    result = multical.weight(people, census("Total"), vars="sex", count="N", where="population: age == 'Total'")
    assert result.weights["population_weight"].tolist() == approx([610 / 3] * 3 + [630])


def test_a_stated_size_is_that_of_the_whole_file():
    frame = pd.DataFrame({"sex": ["F"] * 50 + ["M"] * 50, "y": [1, 1, 0, 0, 0] * 20, "w": 1.0})
    options = {"weight_column": "w", "population_size": 1e6, "outcome": "y", "totals": True}
    result = multical.drp(frame, where="sex == 'F'", **options)
    filtered = pick(result.estimates, "weighted")
    subgroup = pick(multical.drp(frame, by="sex", **options).estimates, "weighted", group="F")
    assert (filtered["total"], filtered["total_se"]) == approx((200_000, subgroup["total_se"]))
    assert any("stand for 500,000 people" in note for note in result.notes)

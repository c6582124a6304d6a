"""`--among` and `--compute`, against closed forms and R survey's figures."""

import gzip
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

N = 400
RNG = np.random.default_rng(3)
POLL = pd.DataFrame(
    {
        "g": RNG.choice(list("abc"), N, p=[0.5, 0.3, 0.2]),
        "h": RNG.choice(list("xy"), N),
        "reg": RNG.integers(0, 2, N),
        "p": RNG.random(N).round(3),
        "wave": np.arange(N) % 2 + 1,
        "w": RNG.uniform(0.5, 2, N),
    }
)
POLL["y"] = np.where(RNG.random(N) < 0.2 + 0.5 * POLL.p, "Yes", "No")
CELLS = pd.DataFrame({"g": list("aabbcc"), "h": list("xy") * 3, "N": [100, 200, 300, 100, 150, 150]})
YES = (POLL.y == "Yes").to_numpy()
FILES = "r.csv p.csv --count N --vars g"


def yes(table, **keys):
    rows = (
        table[table["answer" if "answer" in table else "level"] == "Yes"]
        .astype({"group": object})
        .fillna({"group": ""})
    )
    ((_, row),) = rows[np.all([rows[key] == value for key, value in {"group": "", **keys}.items()], axis=0)].iterrows()
    return row


def post_stratified():
    return (POLL.g.map(CELLS.groupby("g").N.sum()) / POLL.groupby("g").g.transform("size")).to_numpy()


@pytest.mark.parametrize(("among", "m"), [("reg = 1", POLL.reg), ("p", POLL.p), ("p * (reg = 1)", POLL.p * POLL.reg)])
def test_the_estimate_is_a_ratio_of_weighted_totals(cli, among, m):
    run = cli("tables r.csv --weight-column w --questions y --banner h", "--among", among, r=POLL)
    for group, inside in (("", 1), ("x", POLL.h == "x")):
        wm = (POLL.w * m * inside).to_numpy()
        mean, found = wm @ YES / wm.sum(), yes(run.table("tables"), group=group)
        assert found.estimate == approx(mean)
        assert found.se == approx(np.sqrt(N / (N - 1) * np.square(wm * (YES - mean)).sum()) / wm.sum())
        assert (found.n, found.n_eff) == approx((np.count_nonzero(wm), wm.sum() ** 2 / (wm @ wm)))


def test_stored_weights_and_their_replicates_serve(cli):
    made = cli(f"weight {FILES} --replicates bootstrap:50 --among p --out w", r=POLL, p=CELLS)
    assert made.table("weights").among_weight.tolist() == approx(made.table("weights").weight * POLL.p)
    run = cli("tables --weights w --questions y --compute 'half=p / 2' --among half")
    each = made.table("replicates").filter(like="replicate_").to_numpy() * POLL.p.to_numpy()[:, None]
    means, found = YES @ each / each.sum(axis=0), yes(run.table("tables"))
    assert found.estimate == approx(np.average(YES, weights=post_stratified() * POLL.p))
    assert found.se == approx(np.sqrt(made.table("replicate_scales").scale @ (means - found.estimate) ** 2), rel=0.02)
    everyone = yes(cli("tables --weights w --questions y --out all").table("tables"))
    assert everyone.estimate == approx(np.average(YES, weights=post_stratified()))


def test_a_change_between_waves_is_among_those_counted(cli):
    run = cli("tables r.csv --weight-column w --questions y --each wave --among p", r=POLL)
    first, second = (np.average(YES, weights=POLL.w * POLL.p * (POLL.wave == wave)) for wave in (1, 2))
    assert yes(run.table("changes")).change == approx(second - first)


def test_the_base_is_said_in_words(cli):
    line = "tables r.csv --weight-column w --questions y --among 'reg = 1'"
    assert "Base: Respondents for whom reg is 1." in cli(line, r=POLL).out
    assert "Base: Registered voters." in cli(line, "--base", "Registered voters").out


def test_a_population_with_the_columns_is_counted_by_them(cli):
    table = cli(f"drp {FILES} --outcome y --model ridge --totals --among 'h = \"x\"'", r=POLL, p=CELLS).table(
        "estimates"
    )
    people, means = CELLS[CELLS.h == "x"].set_index("g").N, pd.Series(YES)[POLL.h == "x"].groupby(POLL.g).mean()
    assert yes(table, estimator="mrp").estimate == approx(people @ means / people.sum(), abs=1e-5)
    assert yes(table, estimator="drp").total == approx(yes(table, estimator="drp").estimate * people.sum(), rel=1e-6)
    assert table.note.isna().all()


def test_otherwise_who_counts_is_modelled(cli):
    table = cli(f"drp {FILES} --outcome y --model ridge --among p", r=POLL, p=CELLS).table("estimates")
    exact = np.average(YES, weights=post_stratified() * POLL.p)
    for estimator in ("weighted", "mrp", "drp"):
        assert yes(table, estimator=estimator).estimate == approx(exact, abs=1e-5)


def test_bounds_under_hidden_bias_do_not_depend_on_the_scale_of_a_chance(cli):
    line = f"drp {FILES} --outcome y --model none --sensitivity --among"
    whole, half = (
        cli(line, x, r=POLL, p=CELLS).table("sensitivity").select_dtypes("number") for x in ("reg", "reg / 2")
    )
    assert half.to_numpy() == approx(whole.to_numpy(), nan_ok=True)


def test_an_area_with_nobody_counted_has_no_estimate(cli):
    table = cli(f"drp {FILES} --outcome y --areas h --among 'h = \"x\"'", r=POLL, p=CELLS).table("estimates")
    assert set(table.group.dropna()) == {"x"}


@pytest.mark.parametrize(
    ("words", "code", "phrase"),
    [
        ("--among w", 3, "must give a chance from 0 to 1"),
        ("--among wave", 3, "--among 'wave = 1'"),
        ("--among 'p > 1'", 3, "leaves nobody"),
        ("--among y", 3, "where a number is needed"),
        ("--among pp", 3, "no file has a column 'pp'"),
        ("--among 'population: p'", 2, "population alone"),
        ("--among 'p + reg > 1'", 2, "has no arithmetic"),
        ("--among 'p ** 2'", 2, "cannot stand here"),
        ("--base Voters", 2, "Add --among"),
        ("--compute p=reg", 2, "already"),
        ("--compute 'x=__import__(1)'", 2, "cannot be read"),
        (f"--compute 'x={'(' * 99}p{')' * 99}'", 2, "which is the limit"),
        (f"--compute 'x={'-' * 999}p'", 2, "which is the limit"),
        (f"--compute 'x={'p + ' * 9999}p'", 2, "the limit is"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_bad_input_is_refused(cli, words, code, phrase):
    cli(f"tables r.csv --weight-column w --questions y {words}", r=POLL).fails(code, phrase)


def test_a_wave_that_lacks_the_column_is_named(cli):
    poll = POLL.assign(reg=POLL.reg.where(POLL.wave == 2))
    run = cli("tables r.csv --weight-column w --questions y --each wave --among 'not reg = 0'", r=poll)
    assert "In wave '1', 'reg' is blank for everyone" in run.err


def test_a_condition_on_a_blank_is_said_and_its_way_out_leaves_it_blank(cli):
    line, poll = "tables r.csv --unweighted --questions z:numeric --compute", "x,k\n1,a\n2,b\n,c\n"
    assert "divide by (x is not blank)" in cli(line, "z=(x = 1)", r=poll).err
    run = cli(line, "z=(x = 1) / (x is not blank)")
    assert (run.table("tables").estimate[0], run.err.count("warning")) == (0.5, 0)


def test_the_methods_say_how_a_chance_was_made(cli):
    line = "tables r.csv --unweighted --questions y --compute 'c=(p + 1) / 2 * (reg = 1)' --among c"
    page = (cli(line, r=POLL, report=True).folder / "tables.html").read_text()
    assert "c was worked out as (p + 1) / 2 × (1 if reg is 1, or else 0)." in page


def test_areas_that_no_respondent_is_in_are_refused(cli):
    poll, cells = (
        POLL.assign(h=POLL.h.map({"x": "Ohio", "y": "Utah"})),
        CELLS.assign(h=CELLS.h.map({"x": "OH", "y": "UT"})),
    )
    cli(f"drp {FILES} --outcome y --areas h", r=poll, p=cells).fails(3, "--collapse h:Ohio=OH --collapse h:Utah=UT")


def test_dates_in_bare_digits_are_binned_by_the_stated_order(cli):
    line = "tables r.csv --unweighted --questions y --bin d=month --banner d --date-order mdy"
    table = cli(line, r="y,d\nYes,61417\nNo,63017\nYes,120117\n").table("tables").query("answer == 'Yes'")
    assert table.estimate.tolist() == approx([2 / 3, 0.5, 1])


def test_a_blank_chance_counts_for_nothing_and_is_said(cli):
    run = cli("tables r.csv --unweighted --questions y --among p", r="y,p\nYes,1\nNo,0.25\nNo,\n")
    assert yes(run.table("tables")).estimate == approx(0.8)
    assert "blank for 1 respondent" in run.err


@pytest.mark.parametrize(
    ("expression", "values"),
    [
        ("a + b * 2", [5, 4]),
        ("(a + b) * 2", [6, 8]),
        ("a - b - 1", [-2, 3]),
        ("a-1", [0, 3, 8]),
        ("-a / 2 / 2", [-0.25, -1, -2.25]),
        ("a / b", [0.5]),
        ("10 * (t = 'x' or b is blank) + 1", [11, 1, 11]),
        ("a > 1", [0, 1, 1]),
        ("2", [2, 2, 2]),
    ],
)
def test_an_expression_is_worked_out_as_in_arithmetic(cli, expression, values):
    line = f'tables r.csv --unweighted --questions x:numeric --compute "x={expression}"'
    table = cli(line, r="a,b,t\n1,2,x\n4,0,y\n9,,y\n").table("tables")
    assert (table.estimate[0], table.n[0]) == approx((np.mean(values), len(values)))


def test_computed_and_derived_columns_may_use_each_other(cli):
    words = (
        "--derive 'big:Yes=twice > 1' --derive big:No=else --compute 'x=(big = \"Yes\") * p' --compute 'twice=2 * p'"
    )
    table = cli(f"tables r.csv --unweighted --questions x:numeric {words}", r=POLL).table("tables")
    assert table.estimate[0] == approx((POLL.p * (POLL.p > 0.5)).mean())


def test_north_carolina_s_likely_voters_agree_with_r(cli, shared):
    folder = shared / "data" / "raw_polls"
    run = cli(
        f"tables {folder}/nyt_nc.csv.gz --margins {folder}/nyt_nc_margins.csv --distance entropy --questions q3 "
        "--contrast 'Hillary Clinton, the Democrat' 'Donald Trump, the Republican' "
        "--compute 'lv=(likelyyn + turnout.score) / 2' --among lv"
    )
    lead = run.table("tables").query("kind == 'lead'").iloc[0]
    assert (100 * lead.estimate, 100 * lead.se) == approx((1.69553, 2.89392), abs=1e-5)


@pytest.mark.slow
def test_pew_s_registered_voters_give_its_published_vote(cli, shared):
    Path("poll.sav").write_bytes(gzip.decompress((shared / "data/raw_polls/pew_W75.sav.gz").read_bytes()))
    sides = {"Trump": 1, "Biden": 2}
    rules = [f"vote:{name}=VOTEGEN20_W75 = {code} or VOTEGEN20_LEAN_W75 = {code}" for name, code in sides.items()]
    run = cli(
        "tables poll.sav --weight-column WEIGHT_W75 --questions vote --among 'F_REG = 1' --base 'Registered voters'",
        *(word for rule in (*rules, "vote:Other=else") for word in ("--derive", rule)),
    )
    shares = run.table("tables").set_index("answer").estimate
    assert (round(100 * shares["Biden"]), round(100 * shares["Trump"])) == (52, 42)
    assert "Base: Registered voters." in run.out

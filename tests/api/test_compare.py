"""`compare`, against the separate runs, and against the difference's scores worked out on explicit columns."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import multical_cli as multical

N = 500
RNG = np.random.default_rng(11)
POLL = pd.DataFrame(
    {
        "a": RNG.choice(list("pqr"), N, p=[0.5, 0.3, 0.2]),
        "b": RNG.choice(list("xy"), N, p=[0.7, 0.3]),
        "c": RNG.choice(list("uv"), N),
        "d": RNG.choice(["m", "n", None], N, p=[0.55, 0.4, 0.05]),
        "w": RNG.uniform(0.5, 2, N),
        "wave": np.arange(N) % 2,
    }
)
POLL["y"] = 3 * (POLL.b == "y") + 2 * ((POLL.a == "p") & (POLL.b == "x")) + RNG.normal(size=N)
POLL["vote"] = np.where(POLL.y + RNG.normal(size=N) > 1.8, "A", "B")
CELLS = pd.MultiIndex.from_product(map(list, ["pqr", "xy", "uv", "mn"]), names=list("abcd")).to_frame(index=False)
CELLS["N"] = RNG.integers(50, 150, len(CELLS))
FIGURES = ["estimate", "se", "ci_low", "ci_high", "n_eff"]


def separate(cells=CELLS, estimator="weighted", **options):
    rows = multical.drp(POLL, cells, model="none", **options).estimates
    return rows[rows.estimator == estimator][FIGURES].to_numpy()


def of_scheme(result, name):
    return result.estimates[result.estimates.scheme == name]


def test_each_row_is_the_separate_run():
    shared = {
        "count": "N",
        "outcome": "y,vote",
        "by": "c",
        "contrast": ["A", "B"],
        "missing": "drop",
        "among": "w > 0.7",
    }
    own = {"vars": "a,b,c", "exact": "a:c", "base_weight": "w"}
    result = multical.compare(POLL, CELLS, **shared, **own, try_="d", scheme={"mine": {"max_weight": 3, "order": 2}})
    runs = {
        "chosen": own,
        "unweighted": {**own, "estimator": "unweighted"},
        "raking": {**own, "exact": None, "order": 1},
        "gain": {**own, "select": "gain"},
        "without a": {**own, "vars": "b,c", "exact": None},
        "without b": {**own, "vars": "a,c"},
        "without c": {**own, "vars": "a,b", "exact": None},
        "with d": {**own, "vars": "a,b,c,d"},
        "mine": {**own, "max_weight": 3, "order": 2},
    }
    assert list(result.estimates.scheme.unique()) == list(runs)
    for name, options in runs.items():
        rows = of_scheme(result, name)
        assert rows[FIGURES].to_numpy() == approx(separate(**shared, **options), rel=1e-9)
        assert rows.difference.to_numpy() == approx(rows.estimate.to_numpy() - of_scheme(result, "chosen").estimate)
        assert np.isfinite(rows.difference_se).all()


def test_a_variable_with_a_margin_alone_can_be_tried_and_left_out():
    margins = {"a": {"p": 1, "q": 1, "r": 1}, "b": {"x": 2, "y": 1}, "c": {"u": 1, "v": 2}}
    result = multical.compare(POLL, target=margins, outcome="y", try_="c")
    for name, kept in (("chosen", "ab"), ("without a", "b"), ("with c", "abc")):
        alone = separate(None, outcome="y", target={key: margins[key] for key in kept})
        assert of_scheme(result, name)[FIGURES].to_numpy() == approx(alone)


def test_a_variable_that_splits_the_population_can_be_left_out():
    options = {"count": "N", "outcome": "y", "vars": "a,b"}
    result = multical.compare(POLL, CELLS.drop(columns="c"), **options, target={"c": {"u": 0.3, "v": 0.7}})
    assert of_scheme(result, "without c")[FIGURES].to_numpy() == approx(separate(**options))


def scores(terms, penalised=(), penalty=1.0):
    """Each respondent's w e / n under least-variance weights, from a ridge regression on explicit columns."""

    def columns(frame):
        parts = [pd.get_dummies(frame[list(term)].sum(axis=1)) for term in (*terms, *penalised)]
        return pd.concat(parts, axis=1).to_numpy(float), sum(part.shape[1] for part in parts[: len(terms)])

    (x, exact), targets = columns(POLL), columns(CELLS)[0].T @ CELLS.N * N / CELLS.N.sum()
    inverse = np.linalg.pinv(x.T @ x + np.diag([0] * exact + [penalty] * (x.shape[1] - exact)))
    weights = 1 + x @ inverse @ (targets - x.sum(axis=0))
    return weights * (POLL.y - x @ inverse @ x.T @ POLL.y) / N


def test_the_error_of_a_difference_is_that_of_the_scores():
    result = multical.compare(POLL, CELLS, count="N", vars="a,b", outcome="y", lambda_=40)
    chosen = scores("ab", ["ab"], 40)
    for name, other in (
        ("raking", scores("ab")),
        ("without b", scores("a")),
        ("unweighted", (POLL.y - POLL.y.mean()) / N),
    ):
        assert of_scheme(result, name).difference_se.item() == approx(np.sqrt(N) * np.std(other - chosen, ddof=1))
    assert of_scheme(result, "without b").is_significant.item()
    assert not of_scheme(result, "chosen").is_significant.item()


def test_schemes_that_drop_different_respondents_are_paired_on_all_of_them():
    poll = POLL.assign(c=POLL.c.mask(np.arange(N) % 25 == 1))
    options = {"count": "N", "vars": "c", "outcome": "y", "missing": "drop", "scheme": {"other": {"vars": "d"}}}
    influence = []
    for name in "cd":
        by_level = poll.groupby(name).y
        share = poll[name].map(CELLS.groupby(name).N.sum() / CELLS.N.sum())
        influence.append((share / by_level.transform("size") * (poll.y - by_level.transform("mean"))).fillna(0))
    gaps = (influence[0] - influence[1])[poll.c.notna() | poll.d.notna()]
    found = of_scheme(multical.compare(poll, CELLS, **options), "other").difference_se.item()
    assert found == approx(np.sqrt(len(gaps)) * gaps.std())


def test_only_a_file_s_replicates_pair_its_schemes():
    cluster = np.arange(N) % 10
    poll = POLL.assign(**{f"r{k}": POLL.w * (cluster != k) * 10 / 9 for k in range(10)})
    design = {"base_weight": "w", "replicate_columns": "r*", "replicate_type": "jackknife"}
    result = multical.compare(poll, CELLS, count="N", vars="a,d", order=1, outcome="y", missing="drop", **design)

    def estimate(rows, variables):
        found = multical.weight(rows, CELLS, count="N", vars=variables, order=1, base_weight="w", missing="drop")
        return np.nansum(found.weights.weight * rows.y.to_numpy()) / found.weights.weight.sum()

    gaps = np.array([estimate(poll[cluster != k], "a") - estimate(poll[cluster != k], "a,d") for k in range(10)])
    row = of_scheme(result, "without d")
    assert row.difference_se.item() == approx(np.sqrt(0.9 * np.square(gaps - row.difference.item()).sum()))
    assert of_scheme(result, "unweighted").note.item().startswith("not tested")


def test_the_same_weights_are_never_marked():
    result = multical.compare(POLL, CELLS, count="N", vars="a,b", outcome="y", scheme={"same": {"solver": "clarabel"}})
    assert not of_scheme(result, "same").is_significant.item()


def test_waves_are_compared_apart():
    result = multical.compare(POLL, CELLS, count="N", vars="a,b", outcome="y", each="wave")
    assert of_scheme(result, "without a")[FIGURES].to_numpy() == approx(
        separate(count="N", vars="b", outcome="y", each="wave")
    )


def test_the_page_lists_every_scheme_and_a_record_replays(cli):
    Path("c.toml").write_text(
        'try = ["c"]\n[scheme."<b>tight"]\nmax_weight = 1.01\n[scheme.agency]\nweight_column = "w"\n'
        "[scheme.linear]\nmin_weight = -inf\n"
    )
    run = cli(
        "compare r.csv p.csv --count N --vars a,b --outcome vote --contrast A B --config c.toml",
        r=POLL,
        p=CELLS,
        report=True,
    )
    table, page = run.table("compare"), (run.folder / "compare.html").read_text()
    leads = table[(table.level == "A - B") & (table.scheme != "unweighted")].estimate
    assert run.out.startswith(
        f"vote: A - B runs from {100 * leads.min():+.1f} points to {100 * leads.max():+.1f} points"
    )
    assert "without b" in run.out.splitlines()[0]
    assert table[table.scheme == "<b>tight"].note.str.startswith("no weights").all()
    assert all(name.replace("<b>", "&lt;b&gt;") in page for name in table.scheme)
    assert "<b>tight" not in page
    assert cli("compare --config multical-out/compare.json --out again").table("compare").equals(table)


@pytest.mark.parametrize(
    ("config", "words", "code", "phrase"),
    [
        ("", "--try a", 2, "in --vars already"),
        ("", "--try e", 3, "In the scheme 'with e'"),
        ("[scheme.raking]\norder = 1", "", 2, "another name"),
        ("[scheme.x]\nordr = 1", "", 2, "In [scheme.x]"),
        ("[scheme.x]\noutcome = 'vote'", "", 2, "same for all schemes"),
        ("[scheme.x]\nbin = { y = [0] }", "", 2, "recodes an outcome"),
        ("scheme = 'x'", "", 2, "[scheme.trimmed]"),
    ],
)
def test_a_bad_scheme_is_refused(cli, config, words, code, phrase):
    Path("c.toml").write_text(config)
    line = f"compare r.csv p.csv --count N --vars a,b --outcome y --config c.toml {words}"
    cli(line, r=POLL, p=CELLS).fails(code, phrase)

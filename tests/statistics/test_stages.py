"""Two and more stages of sampling."""

from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import multical_cli as multical
from multical_cli.survey.design import Design, Stage
from tests.surveys import pick

DESIGN = {"cluster": "town,street", "fpc": "towns,streets"}


def sample(seed=0):
    """Six of eight towns, three streets in each, and three people in each street."""
    random = np.random.default_rng(seed)
    frame = pd.DataFrame(product(range(6), range(3), range(3)), columns=["town", "street", "person"])
    frame = frame.assign(
        towns=8, streets=4 + frame["town"], people=5 + frame["street"], sex=random.choice(["f", "m"], 54)
    )
    return frame.assign(y=random.normal(10, 3, 54).round(2), w=8 / 6 * frame["streets"] / 3 * frame["people"] / 3)


def total_error(frame, **options):
    found = multical.drp(frame, weight_column="w", outcome="y", totals=True, **options)
    return pick(found.estimates, "weighted")["total_se"]


def test_the_variance_is_unbiased_over_every_sample_of_two_stages():
    people, totals, variances = np.random.default_rng(0).normal(size=(4, 3)), [], []
    parent = np.repeat([0, 1], 2)
    stage = Stage(np.arange(4), parent, np.full(2, 2 / 3), np.full(2, 0.5))
    design = Design(parent, np.zeros(2, int), np.array([0.5]), stages=(stage,))
    for (a, b), first, second in product(combinations(range(4), 2), *[list(combinations(range(3), 2))] * 2):
        weighted = np.concatenate([people[a, first], people[b, second]]) / design.chance
        totals.append(weighted.sum())
        variances.append(sum(each @ each for each in (design.deviations(weighted), *design.later_deviations(weighted))))
    assert (np.mean(totals), np.mean(variances)) == approx((people.sum(), np.var(totals)))


def test_three_stages_give_the_textbook_sum():
    frame = sample()

    def variance(rows, stages):
        (unit, size), *later = stages
        totals = (rows["w"] * rows["y"]).groupby(rows[unit]).sum()
        share = len(totals) / rows[size].iloc[0]
        within = sum(variance(own, later) for _, own in rows.groupby(unit)) if later else 0
        return (1 - share) * len(totals) * totals.var() + share * within

    expected = approx(variance(frame, [("town", "towns"), ("street", "streets"), ("person", "people")]) ** 0.5)
    assert total_error(frame, cluster="town,street,person", fpc="towns,streets,people") == expected
    assert total_error(frame, cluster=["town", "street"], fpc=["towns", "streets", "people"]) == expected
    shares = frame.assign(**{"streets, share": 3 / frame["streets"]})
    assert total_error(shares, cluster="town,street", fpc="towns,streets, share,people") == expected


def test_later_stages_change_nothing_without_a_correction_and_err_wide_without_their_own():
    frame = sample()
    assert total_error(frame, cluster="town,street") == total_error(frame, cluster="town")
    unstated = total_error(frame, cluster="town,street", fpc="towns")
    assert unstated == approx(total_error(frame.assign(streets=1e12), **DESIGN))
    assert unstated > total_error(frame, **DESIGN) > total_error(frame, cluster="town", fpc="towns")


def test_those_whom_a_filter_leaves_out_stay_in_every_stage():
    frame = sample().assign(kept=lambda each: each["street"] + each["town"] > 1)
    expected = total_error(frame.assign(y=frame["y"] * frame["kept"]), **DESIGN)
    assert total_error(frame, **DESIGN, where="kept == True") == approx(expected)


def test_the_stages_give_the_base_weights_and_are_stored_with_the_weights(cli):
    given = "r.csv --target sex:f=300 --target sex:m=300 --cluster town,street --fpc towns,streets,people"
    assert cli(f"weight {given} --base-weight w --out w", r=sample()).weights == approx(cli(f"weight {given}").weights)
    stored, afresh = (cli(f"drp {each} --outcome y").table("estimates") for each in ("--weights w", given))
    assert stored["se"].tolist() == approx(afresh["se"].tolist())


def test_replicates_gain_the_later_stages_or_are_refused(cli):
    frame = sample().assign(age="adult", rep1=1, rep2=2)
    given = "r.csv --target age:adult=500 --base-weight w --cluster town,street --fpc towns,streets"

    def added(more):
        first_stage = given.replace(",streets", "").replace(",street", "")
        runs = (cli(f"tables {each} --questions y {more}", r=frame) for each in (given, first_stage))
        return np.subtract(*(run.table("tables")["se"].item() ** 2 for run in runs))

    assert added("--replicates jackknife") == approx(added(""))
    cli(f"weight {given} --replicates jackknife").fails(2, "later stages", "drp or tables")
    own = "--weight-column w --replicate-columns 'rep*' --replicate-type bootstrap"
    cli(f"drp r.csv {own} --cluster town,street --fpc towns,streets --outcome y").fails(2, "count twice")


@pytest.mark.parametrize(
    ("design", "code", "said"),
    [
        ("--cluster town,street --fpc towns,people", 3, "differs within town"),
        ("--cluster town,street --fpc towns,two", 3, "--fpc two is 2, but town"),
        ("--cluster town --fpc towns,streets,people", 2, "--fpc has 3 columns"),
        ("--cluster town,stret --fpc towns,streets", 3, "street"),
        ("--cluster town,sex,town --fpc towns,streets,two", 0, "only one of their units"),
    ],
)
def test_a_design_that_does_not_fit_its_file_is_named(cli, design, code, said):
    cli(f"drp r.csv --weight-column w --outcome y {design}", r=sample().assign(two=2)).fails(code, said)

"""Small areas on the page and on the screen."""

import re

import pandas as pd
import pytest

from tests.countries import country
from tests.report.polls import rows_of

LAND = country(n=300)
FILES = {"r": LAND.respondents, "p": LAND.cells[["area", "a", "b", "N"]], "d": LAND.areas}
COMMAND = "drp r.csv p.csv --vars a,b --count N --lambda 100 --areas area --jobs 1"


def test_every_area_is_in_order_beside_its_own_respondents(cli, tmp_path):
    more = "--outcome yes --model multilevel --area-data d.csv --area-vars lean --area-baseline before --known yes=0.5"
    cli(f"{COMMAND} {more} --out o", report=True, **FILES)
    page, estimates = (tmp_path / "o/drp.html").read_text(), pd.read_csv(tmp_path / "o/estimates.csv")
    expected = estimates.query("by == 'area' and estimator == 'drp'").sort_values("estimate", ascending=False)
    shown = [row for row in rows_of(page) if row and re.fullmatch(r"A\d\d", row[0])]
    assert [row[0] for row in shown] == list(expected["group"])
    own = LAND.respondents.groupby("area")["yes"].agg(["mean", "size"])
    for cells, row in zip(shown, expected.itertuples(), strict=True):
        assert cells[1:5] == [f"{row.estimate:.1%}", f"{row.ci_low:.1%}", "to", f"{row.ci_high:.1%}"]
        assert float(cells[5]) == pytest.approx(100 * row.swing, abs=0.051)
        answers = [f"{own['mean'][row.group]:.1%}", str(own["size"][row.group])] if row.group in own.index else ["0"]
        assert cells[7:] == answers
    for words in ("an effect for each area", "make-up and lean", "an earlier result", "known overall result"):
        assert words in page


@pytest.mark.parametrize("more", ["--no-area-effects", "--model none"])
def test_the_methods_claim_no_area_effects_without_them(cli, tmp_path, more):
    cli(f"{COMMAND} --outcome vote --contrast Right Left --by a {more} --out o", report=True, **FILES)
    page = (tmp_path / "o/drp.html").read_text()
    assert "Lead by area: Right minus Left" in page
    assert "variance between areas" in page
    assert "an effect for each" not in page


def test_what_was_contrasted_comes_first_where_not_all_fits(cli):
    run = cli(f"{COMMAND} --outcome vote --contrast Right Left --contrast a2 a0 --by a --model none", **FILES)
    first = {by: run.out.partition(f"By {by}: ")[2].splitlines()[2].split()[:7] for by in ("area", "area:a")}
    assert first["area"][:5] == ["vote:", "Right", "-", "Left", "A00"]
    assert first["area:a"] == ["vote:", "Right", "-", "Left", "A00:a2", "-", "A00:a0"]

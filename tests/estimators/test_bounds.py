"""A modelled share stays within 0 to 1, overall and in subgroups as in areas."""

import pandas as pd
import pytest
from pytest import approx

import multical_cli as multical


@pytest.mark.parametrize("model", ["ridge", "boosting"])
def test_a_subgroups_share_is_held_at_zero_and_the_others_still_sum_to_one(model):
    """The young choose O. State B's respondents are young and never do, and its people are old."""
    rows = [("A", "Young", "O")] * 150 + [("A", "Young", "D")] * 50 + [("A", "Old", "D"), ("A", "Old", "R")] * 100
    poll = pd.DataFrame(rows + [("B", "Young", "D"), ("B", "Young", "R")] * 5, columns=["state", "age", "vote"])
    cells = pd.DataFrame({"state": [*"AABB"], "age": ["Young", "Old"] * 2, "N": [5_000, 5_000, 100, 4_900]})
    options = {"vars": "age", "count": "N", "outcome": "vote", "by": "state", "totals": True, "model": model}
    found = (
        multical.drp(poll, cells, **options).estimates.query("group == 'B' and estimator == 'drp'").set_index("level")
    )
    assert found.loc["O", ["estimate", "total", "ci_low"]].tolist() == [0, 0, 0]
    assert "held within 0 to 1" in found["note"]["O"]
    assert [found["estimate"].sum(), found["total"].sum()] == approx([1, 5_000])

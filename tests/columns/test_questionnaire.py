import pandas as pd
import pyarrow as pa
import pytest

from multical_cli.columns.codebook import Codebook
from multical_cli.columns.questionnaire import Questionnaire
from multical_cli.columns.source import Source, as_source

BOOK = Codebook(
    value_labels={"vote": {10.0: "Abstain", 2.0: "Clinton", 1.0: "Trump", 8.0: "Other", 9.0: "Other"}},
    column_labels={"vote": "Whom would\n you choose?", "educ": "EDUC"},
    level_orders={"educ": ["None", "School", "Degree"]},
)
ASKED = Questionnaire(Source("r", pa.table({"vote": [1], "educ": ["None"], "plain": ["a"]}), codebook=BOOK))


@pytest.mark.parametrize(
    ("column", "levels"),
    [
        ("Vote", ["Trump", "Clinton", "Other (8)", "Other (9)", "Abstain", "Merged"]),
        ("educ", ["None", "School", "Degree", "(missing)"]),
        ("plain", ["-2", "-1", "0.25", "0.5", "10"]),
        ("plain", ["<18", "18-29", "30 to 64", "65+", "Refused", "(missing)"]),
        ("plain", ["Under $5,000", "$5,000 to $19,999", "$100,000 or more"]),
        ("plain", ["Less than $20K", "$20K to less than $75K", "$150K or more", "$1.5M or more", "Refused"]),
        ("plain", ["9155", "9156a", "9156b", "9157"]),
        ("absent", ["wave 2", "Wave 10"]),
        ("educ:vote", ["None:Trump", "None:Clinton", "Degree:Trump"]),
    ],
)
def test_levels_come_in_the_questionnaires_order(column, levels):
    assert ASKED.ordered(column, sorted(levels)) == ASKED.ordered(column, levels[::-1]) == levels


def test_an_ordered_categorical_keeps_its_order():
    levels = ["Low", "Middle", "High"]
    frame = pd.DataFrame({"q": pd.Categorical(["High", "Low"], levels, ordered=True)})
    assert Questionnaire(as_source(frame, "r")).ordered("q", sorted(levels)) == levels


def test_wording_that_only_repeats_the_name_is_none():
    assert [ASKED.wording(name) for name in ("vote", "educ", "absent")] == ["Whom would you choose?", "", ""]

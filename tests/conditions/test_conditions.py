"""Conditions mean what they do in pandas, and damaged ones get a pointed error."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import multical_cli as multical
from multical_cli.settings.conditions import parse_condition

RANDOM = np.random.default_rng(5)
FRAME = pd.DataFrame(
    {
        "age": RANDOM.integers(18, 30, 60),
        "x": RANDOM.choice([-1.5, 0.25, 2.0, 21.0, np.nan], 60),
        "party name": RANDOM.choice(["Left", "Right", "It's none", None], 60),
        "g": "all",
    }
)
NUMBERS = {"age": sorted(set(FRAME["age"].tolist())), "x": [-1.5, 0.25, 2, 21]}
VALUES = {**NUMBERS, "`party name`": ["Left", "Right", "It's none"]}


@st.composite
def comparisons(draw):
    """Our text and pandas', which must be told that a comparison with a blank is false."""
    name = draw(st.sampled_from(list(VALUES)))
    value, other = (repr(draw(st.sampled_from(VALUES[name]))) for _ in range(2))
    forms = [f"{name} == {value}", f"{value} != {name}", f"{name} in ({value}, {other})", f"{name} not in [{value}]"]
    if name in NUMBERS:
        forms += [f"{name} >= {value}", f"{value} < {name} <= {other}", f"{name} < 20.5"]
    ours = draw(st.sampled_from([*forms, f"{name} is blank", f"{name} is not blank", "x < age", "age != x"]))
    if "blank" in ours:
        return ours, f"{name}.{'notna' if 'not' in ours else 'isna'}()"
    return ours, f"({ours} and {'x' if ours in ('x < age', 'age != x') else name}.notna())"


def joined(parts):
    pairs = st.tuples(
        parts, st.sampled_from(["and", "or", "&", "|"]), parts, st.sampled_from(["{}", "({})", "not ({})"])
    )
    word = {"&": "and", "|": "or"}
    return pairs.map(
        lambda p: (
            p[3].format(f"{p[0][0]} {p[1]} {p[2][0]}"),
            p[3].format(f"{p[0][1]} {word.get(p[1], p[1])} {p[2][1]}"),
        )
    )


def meets(frame, condition, **options):
    result = multical.describe(frame.assign(row=range(len(frame))), where=condition, columns="row", **options)
    return sorted(result.codebook["code"].astype(int))


@pytest.mark.slow
@settings(max_examples=150)
@given(st.recursive(comparisons(), joined, max_leaves=5), st.booleans())
def test_random_conditions_agree_with_pandas(condition, as_text):
    expected = list(FRAME.query(condition[1], engine="python").index)
    frame = FRAME.astype(object).where(FRAME.notna(), "").astype(str) if as_text else FRAME
    if expected:
        assert meets(frame, condition[0]) == expected
    else:
        with pytest.raises(multical.InputError, match="leaves nobody"):
            meets(frame, condition[0])


@settings(max_examples=300)
@given(st.recursive(comparisons(), joined, max_leaves=3), st.data())
def test_damaged_conditions_end_in_an_error_of_ours(condition, data):
    text = condition[0]
    for _ in range(data.draw(st.integers(1, 3))):
        at = data.draw(st.integers(0, len(text)))
        piece = data.draw(
            st.sampled_from([*"()[]'\"`=<>!,.\\-\n\x1b", "", " in ", " not ", "1e999", "٣", "__import__('os')"])
        )
        text = text[:at] + piece + text[at + data.draw(st.integers(0, 4)) :]
    try:
        assert set(meets(FRAME, text)) <= set(FRAME.index)
    except (multical.OptionError, multical.InputError) as error:
        assert "--where" in str(error)
        assert "\x1b" not in str(error)


@pytest.mark.parametrize(
    ("text", "fault", "place"),
    [
        ("age + 1 > 20", "no arithmetic", "+"),
        ("age > 20 and agee < 30", "Did you mean 'age'", "agee"),
        ("g == all", 'put it in quotes: "all"', "all"),
        ("`party name` in ('Left', 'Rihgt')", "Did you mean 'Right'", "'Rihgt'"),
        ("g == 'all", "not closed", "'all"),
        ("g > 'a'", "use in", "'a'"),
        ("age > 1 and g < 3", "cannot be said", "g <"),
        ("__import__('os').system('true')", "cannot be read", "('os')"),
    ],
)
def test_a_mistake_is_pointed_at(text, fault, place):
    with pytest.raises(multical.MulticalError, match=re.escape(fault)) as caught:
        meets(FRAME, text)
    *_, shown, pointer = str(caught.value).splitlines()
    assert shown[pointer.index("^") :].startswith(place)


@pytest.mark.parametrize(
    "text", ["(" * 51 + "a == 1" + ")" * 51, "not " * 2_000 + "a == 1", "a == 1 or " * 1_001 + "a == 2"]
)
def test_conditions_have_a_stated_length_and_depth(text):
    with pytest.raises(multical.OptionError, match="limit"):
        parse_condition(text, "--where")


def test_dates_truths_ranges_and_blanks():
    frame = pd.DataFrame(
        {
            "day": pd.to_datetime(["2026-01-05 10:00", "2026-02-01 09:00", None]),
            "done": [True, False, True],
            "age": ["17", "90+", "99"],
            "zip": ["01001", "1001", "1002"],
        }
    )
    assert meets(frame, "day < '2026-02-01'") == [0]
    assert meets(frame, "done") == meets(frame, "done = 1") == meets(frame, "done != False") == [0, 2]
    assert meets(frame, "age >= 18", missing_values="age=99") == [1]
    assert meets(frame, "age is blank", missing_values="99") == meets(frame, "age == 99", missing_values="99") == [2]
    assert (meets(frame, "zip == '01001'"), meets(frame, "zip == 1001")) == ([0], [0, 1])

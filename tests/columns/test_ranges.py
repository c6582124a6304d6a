"""Labels that name a range of numbers."""

import pytest

from multical_cli.columns.ranges import range_of


@pytest.mark.parametrize(
    ("code", "words"),
    [("Y15-24", "15 to 24"), ("Y_GE65", "65+"), ("Y_LT15", "under 15"), ("Y_GT64", "over 64"), ("Y7", "7 years")],
)
def test_eurostats_age_codes_are_ranges(code, words):
    assert range_of(code) == range_of(words) is not None


@pytest.mark.parametrize("label", ["Y", "Y2024", "Y_OPEN", "Y24-15"])
def test_other_codes_are_none(label):
    assert range_of(label) is None

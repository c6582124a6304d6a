import pytest

from multical_cli.matching.matcher import counterparts, match_levels
from multical_cli.matching.profile import Profile

RACES = "White|Black|Hispanic|Asian|American Indian or Alaska Native|Pacific Islander|Other|Two or more"
SCHOOLING = "No HS|HS|Some college|Associate|Bachelor|Postgraduate"


def column(name, labels):
    return Profile(name, dict.fromkeys(labels.split("|"), 100))


def shared_levels(name, ours, theirs):
    match = match_levels(column(name, ours), column(name, theirs))
    return {"|".join(level.ours): "|".join(level.theirs) for level in match.levels}


@pytest.mark.parametrize(
    ("name", "theirs", "expected"),
    [
        ("q1", "Male|Female", {"A man": "Male", "A woman": "Female"}),
        ("q1", "Male|Female", {"2. Femme": "Female", "1. Homme": "Male"}),
        ("female", "Male|Female", {"0": "Male", "1": "Female"}),
        ("age", "18-24|25-29|30-64|65+", {"18 to 29 years": "18-24|25-29", "30-49|50-64": "30-64", "Over 65": "65+"}),
        ("age", "18-60|61+", {"Under 45|45-60": "18-60", "> 60": "61+"}),
        (
            "race",
            RACES,
            {
                "White non-Hispanic": "White",
                "Black, non-Hisp": "Black",
                "Latino/a": "Hispanic",
                "Asian non-Hispanic": "Asian",
                "Something else": "American Indian or Alaska Native|Pacific Islander|Other|Two or more",
            },
        ),
        (
            "race",
            "White|Black|Hispanic|Other",
            {"White or Hispanic": "White|Hispanic", "African American": "Black", "Asian|Mixed|Other": "Other"},
        ),
        (
            "educ",
            SCHOOLING,
            {
                "Grades 1-8|High school incomplete (Grades 9-11 or Grade 12 with NO diploma)": "No HS",
                "GED or high school diploma": "HS",
                "Some college, no degree": "Some college",
                "2-year": "Associate",
                "College graduate/some post grad": "Bachelor",
                "Master's degree|PhD": "Postgraduate",
            },
        ),
        (
            "educ",
            SCHOOLING,
            {
                "H.S. graduate or less": "No HS|HS",
                "Some College": "Some college|Associate",
                "College graduate+": "Bachelor|Postgraduate",
            },
        ),
        (
            "race",
            "White|Hispanic|Asian|Pacific Islander|Other",
            {"White~Hisp": "White", "Hispanic": "Hispanic", "Asian, NH/PI": "Asian|Pacific Islander", "Other": "Other"},
        ),
        (
            "degree",
            SCHOOLING,
            {
                "Lt High School": "No HS",
                "High School": "HS|Some college",
                "Junior College": "Associate",
                "Bachelor": "Bachelor",
                "Graduate": "Postgraduate",
            },
        ),
        ("where", "Northeast|South", {"New Hampshire|Maine": "Northeast", "Washington, D.C.|Texas": "South"}),
        ("where", "NH|CA|OR", {"New England": "NH", "Pacific": "CA|OR"}),
        ("income", "0-24999|25000-49999|50000+", {"Less than $50,000": "0-24999|25000-49999", "$50,000+": "50000+"}),
        ("tenure", "Owns|Rents, or other", {"OWNS": "Owns", "Rents or other": "Rents, or other"}),
    ],
)
def test_levels_are_shared_by_their_meaning(name, theirs, expected):
    assert shared_levels(name, "|".join(expected), theirs) == expected


@pytest.mark.parametrize(
    ("name", "ours", "theirs"),
    [
        ("sex", "1|2", "Male|Female"),
        ("race", "White|Black|Asian|Other", RACES),
        ("region", "Northeast|Southwest|South|West", "Northeast|Midwest|South|West"),
        ("age", "18-34|35-54|55+", "18-29|30-49|50+"),
        ("work", "Unemployed|Retired", "Employed|Not in the labour force"),
    ],
)
def test_columns_that_share_no_levels_are_not_usable(name, ours, theirs):
    assert not match_levels(column(name, ours), column(name, theirs)).is_usable


@pytest.mark.parametrize(
    ("name", "ours", "theirs", "expected"),
    [
        ("sex", "A man|A woman", "Male|Female", {"A man": "Male", "A woman": "Female"}),
        (
            "race",
            "White non-Hispanic|Asian non-Hispanic|Hispanic",
            "White|Hispanic|Black",
            {"White non-Hispanic": "White", "Hispanic": "Hispanic"},
        ),
        ("age", "16-24|25-34|35+", "18-24|25+", {"25-34": "25+", "35+": "25+"}),
        ("zone", "Nrth|Northwest", "North|Northeast", {"Nrth": "North"}),
    ],
)
def test_no_counterpart_is_offered_where_it_is_doubtful(name, ours, theirs, expected):
    assert counterparts(column(name, ours), column(name, theirs)) == expected


def test_bands_of_amounts_that_end_apart_are_doubted():
    theirs = column("income", "Less than $50,000|$50,000 or more")
    assert match_levels(column("income", "Less than $50,000|$50,000 to $74,999"), theirs).doubts
    assert not match_levels(column("income", "$0 to $49,999|$50,000+"), theirs).doubts


def test_a_degree_under_way_is_no_degree():
    ours = column("educ", "High school|Some college|Working on bachelor's degree|Bachelor's degree|Master's degree")
    assert match_levels(ours, column("educ", SCHOOLING)).ours_left == ["Working on bachelor's degree"]

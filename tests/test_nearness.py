"""A "Did you mean" offers another spelling, and never another answer."""

import pytest

from multical_cli.nearness import nearest

OTHER_ANSWERS = """
Strongly disagree|Strongly agree; Female|Male; Femle|Male; Women|Men; Unlikely|Likely; Unlikly|Likely; dsiagree|agree
Non-Hispanic|Hispanic; Not Hispanic|Hispanic; Nonwhite|White; 18-29|30-49; 18-29|18-24; Age 18-29|Age 30-39
Under 30|Over 30; <30|>30; 65+|65; -1|1; $50,000|$500,000; Class A|Class B; C1|C2; Wave1|Wave2; age18_29|age30_39
Very good|Very poor; very_good|very_poor; Strong Democrat|Strong Republican; Strongly agree|Somewhat agree
Dissatisfied|Satisfied; Disapprove|Approve; Unemployed|Employed; Inactive|Active; Never married|Married; Never|Ever
Increased|Decreased; North|South; East|West; Northeast|Northwest; Useful|Useless; Full-time|Part-time; Rural|Urban
Less than high school|High school; Didn't vote|Did vote; Unzufrieden|Zufrieden; En desacuerdo|De acuerdo
Much more|Much less; More likely|Less likely; Neither agree nor disagree|Agree or disagree; min_weight|max_weight
Strongly support|Strongly oppose; Lean left|Lean right; Upper class|Lower class; Too much|Too little; Unfair|Fair
Caucasian|Asian
"""
SLIPS = """
Femle|Female; Stronly agree|Strongly agree; Strongly disagre|Strongly disagree; Unlikly|Unlikely; Rihgt|Right
Non Hispanic|Non-Hispanic; Not Hispanic|Non-Hispanic; Nonwhite|Non-white; 18 to 29|18-29; 18–29|18-29; q11|q1
$50000+|$50,000+; Dont know|Don't know; Quebec|Québec; eduction|education; educ|education; max_wieght|max_weight
Indpendent|Independent; High school grad|High school graduate; North East|Northeast; 65 or older|65 and older
"""


def pairs(text):
    return [pair.strip().split("|") for line in text.strip().splitlines() for pair in line.split(";")]


@pytest.mark.parametrize(("first", "second"), pairs(OTHER_ANSWERS))
def test_another_answer_is_never_near(first, second):
    assert nearest(first, [second]) is nearest(second, [first]) is None


@pytest.mark.parametrize(("typed", "meant"), pairs(SLIPS))
def test_a_slip_is_near(typed, meant):
    assert nearest(typed, [meant, "Something else"]) == meant


def test_a_further_choice_is_offered_before_a_nearer_opposite():
    assert nearest("Strongly disagree", ["Strongly agree", "Disagree"]) == "Disagree"

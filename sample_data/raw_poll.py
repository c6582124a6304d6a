"""Write poll.sav, the sample's respondents as a field agency might deliver them: python sample_data/raw_poll.py"""

from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat

FOLDER = Path(__file__).parent
SEED = 2026
TEST_INTERVIEWS = 24
SCHOOLING = {
    "No HS diploma": "Did not finish high school",
    "HS graduate": "High school diploma",
    "Some college": "Some college, no degree",
    "Associate": "Associate degree",
    "Bachelor": "Bachelor's degree",
    "Graduate degree": "Graduate or professional degree",
}
WORDING = {
    "status": "Interview status",
    "month": "Month of interview",
    "sex": "What is your sex?",
    "age": "How old are you?",
    "race": "What is your race?",
    "school": "What is the highest level of school that you completed?",
    "marital": "What is your marital status?",
    "q1": "Is your yearly income above $50,000?",
    "q2": "How many hours do you work in a usual week?",
    "q3": "Do you favour or oppose a four-day working week?",
    "q4": "How would you vote on the transit levy?",
    "q5": "[If voting yes] What should the levy pay for first?",
    "q6_1": "How do you get to work? Car",
    "q6_2": "How do you get to work? Bus or train",
    "q6_3": "How do you get to work? On foot or by bicycle",
    "registered": "Are you registered to vote?",
    "intent": "From 0 to 10, how likely are you to vote on the levy?",
}


def numbered(*labels: str) -> dict[int, str]:
    return dict(enumerate(labels, 1))


LABELS = {
    "status": numbered("Complete", "Test"),
    "month": {9: "September", 10: "October"},
    "sex": numbered("Male", "Female"),
    "age": {99: "Refused"},
    "race": numbered("White", "Black", "Asian or Pacific Islander", "Native American", "Other"),
    "school": numbered(*SCHOOLING.values()) | {9: "Refused"},
    "marital": numbered("Married", "Never married", "Divorced", "Separated", "Widowed"),
    "q1": numbered("Yes", "No"),
    "q3": numbered("Strongly favour", "Favour", "Oppose", "Strongly oppose") | {9: "Don't know"},
    "q4": numbered("Yes", "No", "Undecided"),
    "q5": numbered("More frequent service", "Lower fares", "New lines"),
    **{f"q6_{box}": {0: "Not selected", 1: "Selected"} for box in (1, 2, 3)},
    "registered": numbered("Yes", "No"),
}


def real_answers(people: pd.DataFrame) -> pd.DataFrame:
    def coded(values: pd.Series, name: str) -> pd.Series:
        return values.map({label: code for code, label in LABELS[name].items()})

    answers = {name: coded(people[name], name) for name in ("sex", "race", "marital")}
    school = coded(people["education"].map(SCHOOLING), "school")
    return pd.DataFrame(answers).assign(
        id=people["id"], age=people["age_years"], school=school, q1=2 - people["over_50k"], q2=people["hours_per_week"]
    )


def with_made_up_answers(poll: pd.DataFrame, random: np.random.Generator) -> pd.DataFrame:
    """The young and the schooled lean one way, and everyone does a little more in October."""
    n = len(poll)
    month = random.choice([9, 10], n)
    lean = (40 - poll["age"]) / 30 + (poll["school"] - 3) / 6 + 0.3 * (month == 10)
    vote = np.where(random.random(n) < 0.12, 3, np.where(lean + random.logistic(size=n) > 0, 1, 2))
    week = 4 - np.digitize(lean + random.logistic(size=n), [-1.8, -0.4, 1.2])
    return poll.assign(
        status=1,
        month=month,
        q3=np.where(random.random(n) < 0.06, 9, week),
        q4=vote,
        q5=np.where(vote == 1, random.choice([1, 2, 3], n, p=[0.45, 0.35, 0.2]), np.nan),
        q6_1=(random.random(n) < 0.75 - 0.1 * lean).astype(int),
        q6_2=(random.random(n) < 0.25 + 0.1 * lean).astype(int),
        q6_3=(random.random(n) < 0.15).astype(int),
    )


def with_turnout(poll: pd.DataFrame) -> pd.DataFrame:
    """Older people are more often registered, and surer to vote. Only the registered are asked how sure."""
    random = np.random.default_rng(SEED + 1)
    keenness = (poll["age"] - 35) / 15 + random.logistic(size=len(poll))
    intent = np.clip(np.round(6 + 2 * keenness + random.normal(size=len(poll))), 0, 10)
    return poll.assign(registered=np.where(keenness > -1.5, 1, 2), intent=intent.where(keenness > -1.5))


def main() -> None:
    random = np.random.default_rng(SEED)
    poll = with_made_up_answers(real_answers(pd.read_csv(FOLDER / "respondents.csv")), random)
    poll = with_turnout(poll)
    poll.loc[random.random(len(poll)) < 0.015, "age"] = 99
    poll.loc[random.random(len(poll)) < 0.01, "school"] = 9
    tests = poll.sample(TEST_INTERVIEWS, random_state=SEED).assign(status=2, id=90_001 + np.arange(TEST_INTERVIEWS))
    poll = pd.concat([tests, poll])[["id", *WORDING]]
    formats = dict.fromkeys(poll, "F8.0")
    pyreadstat.write_sav(
        poll,
        FOLDER / "poll.sav",
        column_labels=WORDING,
        variable_value_labels=LABELS,
        variable_format=formats,
        row_compress=True,
    )


if __name__ == "__main__":
    main()

"""Write three quarterly waves of a made-up panel, each as its own file: python sample_data/tracker.py"""

from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat

FOLDER = Path(__file__).parent
SEED = 2027
SIZE = 1_200
RATINGS = {1: "Poor", 2: "Fair", 3: "Good", 4: "Excellent"}
VOTES = {1: "Yes", 2: "No", 3: "Undecided"}


def wave_of(people: pd.DataFrame, cells: pd.DataFrame, number: int, random: np.random.Generator) -> pd.DataFrame:
    """Return one wave. People keep their views, but the buses improve, and women warm to the levy in the last."""
    wave = people.sample(SIZE, random_state=random).sort_index()
    groups = pd.MultiIndex.from_frame(wave[["age_group", "sex"]])
    weights = (cells.groupby(["age_group", "sex"])["N"].sum() / groups.value_counts())[groups].to_numpy()
    start = pd.Timestamp(2026, 3 * number - 2, 1)
    lean = wave["lean"] + 0.7 * (number == 3) * (wave["sex"] == "Female") + random.normal(0, 0.5, SIZE)
    rating = wave["mood"] + 0.25 * (number > 1) + random.normal(0, 0.6, SIZE)
    return wave[["id", "sex", "age_group", "education"]].assign(
        date=(start + pd.to_timedelta(random.integers(0, 90, SIZE), "D")).date,
        buses=1 + np.digitize(rating, [-1, 0, 1.3]),
        levy=np.where(random.random(SIZE) < 0.1, 3, np.where(lean > 0, 1, 2)),
        weight=(weights / weights.mean()).round(4),
    )


def main() -> None:
    random = np.random.default_rng(SEED)
    people, cells = (pd.read_csv(FOLDER / name) for name in ("respondents.csv", "population_cells.csv"))
    people = people.assign(lean=random.logistic(size=len(people)), mood=random.normal(size=len(people)))
    for number in (1, 2, 3):
        names = {name: f"{name}_W{number}" for name in ("date", "buses", "levy", "weight")}
        wave = wave_of(people, cells, number, random).rename(
            columns=names | {"sex": "gender"} if number == 1 else names
        )
        pyreadstat.write_sav(
            wave,
            FOLDER / f"tracker_W{number}.sav",
            column_labels={
                names["date"]: "Date of interview",
                names["buses"]: "How would you rate the buses where you live?",
                names["levy"]: "How would you vote on the transit levy?",
            },
            variable_value_labels={
                names["buses"]: RATINGS | {2: "Only fair"} if number == 1 else RATINGS,
                names["levy"]: VOTES,
            },
            variable_format=dict.fromkeys(["id", names["buses"], names["levy"]], "F8.0"),
            row_compress=True,
        )


if __name__ == "__main__":
    main()

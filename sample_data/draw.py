"""Write the sample data from the recoded Adult file: python sample_data/draw.py POPULATION_CSV"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

VARIABLES = ["age_group", "sex", "race", "education", "marital", "work_class"]
RESPONDENTS = 2_000
SEED = 1994


def response_rate(people: pd.DataFrame) -> np.ndarray:
    """Older, female, white and educated people answer more; so do married graduates and married people mid-career."""
    graduate = people["education"].isin(["Bachelor", "Graduate degree"])
    married = people["marital"] == "Married"
    mid_career = people["age_group"].isin(["35-44", "45-54"])
    main = 0.012 * people["age_years"] + 0.25 * (people["sex"] == "Female") + 0.3 * (people["race"] == "White")
    interactions = 0.9 * (graduate == married) + 0.5 * (mid_career == married)
    return np.exp((main + 0.5 * graduate + interactions).to_numpy(float))


def main(source: Path, folder: Path) -> None:
    people = pd.read_csv(source)
    people.to_parquet(folder / "population.parquet", index=False, compression="zstd")
    people.groupby(VARIABLES).size().rename("N").reset_index().to_csv(folder / "population_cells.csv", index=False)
    rate = response_rate(people)
    answers = np.random.default_rng(SEED).random(len(people)) < RESPONDENTS * rate / rate.sum()
    people.loc[answers, ["id", *VARIABLES, "age_years", "over_50k", "hours_per_week"]].to_csv(
        folder / "respondents.csv", index=False
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(__file__).parent)

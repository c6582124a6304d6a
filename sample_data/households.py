"""Write a made-up household survey of a town: its persons and households, and the town's counts of both."""

from pathlib import Path

import numpy as np
import pandas as pd

HOMES, BLOCKS, DRAWN_BLOCKS, DRAWN_HOMES = 60_000, 600, 20, 12
AGES = ["0-17", "18-34", "35-64", "65+"]

random = np.random.default_rng(11)
block = np.arange(HOMES) // (HOMES // BLOCKS)
district = np.searchsorted([100, 300], block, side="right")
members = np.minimum(1 + random.poisson(np.array([0.8, 1.3, 1.6])[district]), 7)
rents = random.random(HOMES) < np.array([0.6, 0.35, 0.2])[district] + 0.1 * (members == 1)
homes = pd.DataFrame({"hh": np.arange(HOMES), "district": np.array(["Centre", "North", "South"])[district]})
homes["block"], homes["size"] = block + 1, np.array(["1", "2", "3", "4+"])[np.minimum(members, 4) - 1]
homes["tenure"], homes["cars"] = np.where(rents, "Rents", "Owns"), random.binomial(3, np.where(rents, 0.25, 0.5))

home = np.repeat(np.arange(HOMES), members)
place = np.arange(len(home)) - np.repeat(np.cumsum(members) - members, members)
of_adults = np.where(random.random(HOMES) < np.where(rents, 0.5, 0.15), 1, random.choice([2, 3], HOMES, p=[0.7, 0.3]))
age = np.where((place > 1) & (random.random(len(home)) < 0.85), 0, of_adults[home])
people = pd.DataFrame({"hh": home, "person": place + 1, "age": np.array(AGES)[age]})
people["sex"] = random.choice(["Female", "Male"], len(home))
chance = 0.1 + 0.2 * (age == 1) + 0.3 * (homes["cars"].to_numpy()[home] == 0)
people["transit"] = np.where(random.random(len(home)) < chance, "Yes", "No")

in_district = np.array([100, 200, 300])
blocks = np.concatenate([random.choice(np.unique(block[district == d]), DRAWN_BLOCKS, False) for d in range(3)])
drawn = np.sort(np.concatenate([random.choice(np.flatnonzero(block == b), DRAWN_HOMES, False) for b in blocks]))
responds = 0.92 - 0.12 * rents - 0.1 * (members == 1) - 0.1 * (of_adults == 1)
kept = drawn[random.random(len(drawn)) < responds[drawn]]
homes["base"] = (in_district[district] / DRAWN_BLOCKS * (HOMES // BLOCKS) / DRAWN_HOMES).round(2)

cells = people.assign(district=homes["district"].to_numpy()[home]).groupby(["district", "age", "sex"]).size()
margins = pd.concat({name: homes.groupby(name).size() for name in ("size", "tenure")}, names=["variable", "level"])
for name, table in {
    "persons": people[people["hh"].isin(kept)].assign(hh=lambda rows: np.searchsorted(kept, rows["hh"]) + 1),
    "households": homes.iloc[kept].assign(hh=np.arange(len(kept)) + 1),
    "person_counts": cells.reset_index(name="N"),
    "household_counts": margins.reset_index(name="N"),
}.items():
    table.to_csv(Path(__file__).with_name(f"{name}.csv"), index=False, lineterminator="\n")

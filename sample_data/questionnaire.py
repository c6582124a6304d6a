"""Write questionnaire.csv: a made-up survey of a town's transit, as a web form would export it."""

from pathlib import Path

import numpy as np
import pandas as pd

N = 400
SATISFIED = ["Very dissatisfied", "Dissatisfied", "Neutral", "Satisfied", "Very satisfied"]
NEWS = {"Local paper": 0.3, "Radio": 0.4, "Social media (Facebook, TikTok)": 0.6, "Friends, family or neighbours": 0.5}
PRIORITIES = {"Lower fares": 0.4, "More buses": 0.9, "Safer stops": 0.0}

random = np.random.default_rng(7)
rides, mood = random.random(N) < 0.6, random.standard_normal(N)
answers = {"sex": random.choice(["Female", "Male"], N, p=[0.6, 0.4]), "rides": np.where(rides, "Yes", "No")}
for name, chance in {"Work": 0.6, "Shopping": 0.5, "School": 0.2}.items():
    answers[f"trips_{name.lower()}"] = np.where(rides & (random.random(N) < chance), name, "")
for name, lift in {"fares": -0.4, "frequency": 0.0, "safety": 0.6}.items():
    score = np.clip(np.round(2 + lift + mood * 0.7 + random.standard_normal(N) * 0.8), 0, 4).astype(int)
    answers[f"rate_{name}"] = np.where(random.random(N) < 0.05, "Don't know", np.array(SATISFIED)[score])
ends = {0: "0 - Not at all likely", 10: "10 - Extremely likely"}
points = np.clip(np.round(7.5 + 2 * mood + random.standard_normal(N)), 0, 10).astype(int)
answers["recommend"] = [ends.get(point, str(point)) for point in points]
answers["news"] = [", ".join(name for name, chance in NEWS.items() if random.random() < chance) for _ in range(N)]
answers["priorities"] = [
    ";".join(sorted(PRIORITIES, key=lambda name: random.standard_normal() - PRIORITIES[name])) for _ in range(N)
]
pd.DataFrame(answers).to_csv(Path(__file__).with_suffix(".csv"), index=False, lineterminator="\n")

"""How fast `tables` is, and how often it marks a difference that is not there: python -m benchmarks.tables [PART...]

In the studies no group or wave differs from another. Each draw has its own respondents and weights, and many
questions of each kind. The last column is the one place where they do differ, and shows what the caution costs.
"""

from collections import defaultdict

import numpy as np
import pandas as pd

import multical_cli
from benchmarks.common import DATA, header, line, run_chosen
from benchmarks.timing import compared, comparison

DRAWS, QUESTIONS, RESPONDENTS, CLUSTERS = 50, 40, 1_200, 60
GROUPS = {"two": (0.5, 0.5), "five": (0.5, 0.2, 0.15, 0.09, 0.06)}
OVERLAPS = {"m_0..m_1": "two", "m_0..m_4": "five", "m_inner..m_0": "one is 95% of the other"}
KINDS = {"half": "a share of 50%", "rare": "a share of 3%", "skewed": "a lognormal mean"}
CELLS = pd.DataFrame({"x": [0, 0, 1, 1], "z": [0, 1, 0, 1], "N": 1})
RAKED = {"vars": "x,z", "count": "N", "order": 1, "distance": "entropy", "base_weight": "w"}
DESIGNS = {
    "a weight column": {"weight_column": "w"},
    "a weight column, clusters": {"weight_column": "w", "cluster": "psu"},
    "raked": RAKED,
    "raked, clusters": {**RAKED, "cluster": "psu"},
    "a very uneven weight column": {"weight_column": "uneven"},
    "a weight column, 12 clusters": {"weight_column": "w", "cluster": "few"},
}
# The gap in the real difference, in standard deviations of the answers: about ten points.
EFFECT = 0.25


def speed():
    comparison()
    pew, optin = DATA / "native_files" / "pew_oct16.sav", DATA / "pew2016_optin"
    banners = ["--banner", "sex,age,educ2,party"]
    compared(
        "Pew's October 2016 poll, every question", "tables", pew, "--weight-column", "weight", *banners, report=True
    )
    files = [optin / "respondents.csv.gz", optin / "population.csv.gz", "--no-count", "--vars", "sex,age,educ,division"]
    chosen = ["--questions", "marital..follows_government", "--banner", "sex,age,educ,party"]
    compared("Pew's opt-in samples, weights and 22 questions", "tables", *files, *chosen, report=True)


def people(random, n, has_clusters):
    """Their traits, and a standard normal score for each question, which follows x and perhaps the cluster."""
    frame = pd.DataFrame({name: random.choice(len(shares), n, p=shares) for name, shares in GROUPS.items()})
    frame = frame.assign(x=random.random(n) < 0.6, z=random.random(n) < 0.4, psu=random.integers(CLUSTERS, size=n))
    frame = frame.astype(int).assign(w=random.lognormal(0, 0.5, n))
    frame = frame.assign(uneven=frame["w"] ** 2.4, few=frame["psu"] % 12)
    shared = 0.05 * has_clusters
    scores = np.sqrt(0.8 - shared) * random.normal(size=(n, 4 * QUESTIONS))
    scores += np.sqrt(shared) * random.normal(size=(CLUSTERS, 4 * QUESTIONS))[frame["psu"]]
    return frame, scores + np.sqrt(0.2) * (2 * frame[["x"]].to_numpy() - 1)


def answered(frame, scores, is_shifted):
    half, rare, skewed, real = np.split(scores, 4, axis=1)
    kinds = {
        "half": half > 0,
        "rare": rare > 1.88,
        "skewed": np.exp(skewed).round(1),
        "real": real + EFFECT * is_shifted[:, None] > 0,
    }
    blocks = [pd.DataFrame(values.astype(float)).add_prefix(f"{kind}_") for kind, values in kinds.items()]
    return pd.concat([frame, *blocks], axis=1)


def tabulated(frame, options, **more):
    questions = [f"{kind}_*:numeric" for kind in (*KINDS, "real")]
    return multical_cli.tables(
        frame, CELLS if "vars" in options else None, questions=questions, jobs=1, **options, **more
    )


def rates(marks):
    """A column for each kind, as the mean over draws and its standard error."""
    table = 100 * pd.DataFrame(marks)
    return [f"{table[kind].mean():.1f}% ± {table[kind].sem():.1f}" for kind in (*KINDS, "real")]


def by_kind(table, is_marked):
    any_mark = is_marked.groupby(table["question"]).any()
    return any_mark.groupby(any_mark.index.str.partition("_").get_level_values(0)).mean()


def letters():
    """The share of rows of a banner with any letter."""
    header("weights", "groups", "rule", *KINDS.values(), "a real gap")
    for number, (design, options) in enumerate(DESIGNS.items()):
        marks = defaultdict(list)
        for draw in range(DRAWS):
            frame, scores = people(np.random.default_rng([number, draw]), RESPONDENTS, "cluster" in options)
            frame = answered(frame, scores, frame["two"].to_numpy() == 0)
            for banner, table in tabulated(frame, options, banner=list(GROUPS)).comparisons.groupby("banner"):
                marks[banner, "letters"].append(by_kind(table, table["is_significant"]))
                marks[banner, "any p_value < 0.05"].append(by_kind(table, table["p_value"] < 0.05))
        for (banner, rule), own in marks.items():
            *false, real = rates(own)
            line(design, banner, rule, *false, real if banner == "two" else "")


def overlap():
    """The share of rows of a select-all banner with any letter. In the real gap, the second option differs."""
    header("weights", "options", "rule", *KINDS.values(), "a real gap")
    for number, (design, options) in enumerate(DESIGNS.items()):
        marks = defaultdict(list)
        for draw in range(DRAWS):
            random = np.random.default_rng([number, draw, 2])
            frame, scores = people(random, RESPONDENTS, "cluster" in options)
            chosen = random.random((RESPONDENTS, 5)) < (0.7, 0.5, 0.35, 0.2, 0.1)
            inner = chosen[:, 0] & (random.random(RESPONDENTS) < 0.95)
            frame[["m_inner", *(f"m_{at}" for at in range(5))]] = np.column_stack([inner, chosen]) * 1
            frame = answered(frame, scores, chosen[:, 1])
            tests = tabulated(frame, options, banner=[f"{name}:multi" for name in OVERLAPS]).comparisons
            for banner, table in tests.groupby("banner"):
                marks[banner, "letters"].append(by_kind(table, table["is_significant"]))
                marks[banner, "any p_value < 0.05"].append(by_kind(table, table["p_value"] < 0.05))
        for (banner, rule), own in marks.items():
            *false, real = rates(own)
            line(design, OVERLAPS[banner], rule, *false, real if OVERLAPS[banner] == "two" else "")


def changes():
    """The share of changes that are marked. In a panel, half come back, with scores that correlate at 0.8."""
    header("weights", "waves", *KINDS.values(), "a real change")
    for number, (design, options) in enumerate(DESIGNS.items()):
        for is_panel in (False, True):
            marks = []
            for draw in range(DRAWS):
                random = np.random.default_rng([number, is_panel, draw, 1])
                table = tabulated(
                    two_waves(random, is_panel, "cluster" in options), options, each="wave", id="id"
                ).changes
                marks.append(by_kind(table, table["is_significant"]))
            line(design, "a panel" if is_panel else "fresh samples", *rates(marks))


def two_waves(random, is_panel, has_clusters):
    """With clusters, both waves are drawn from the same ones."""
    n, back = RESPONDENTS, RESPONDENTS // 2 * is_panel
    frame, scores = people(random, 2 * n - back, has_clusters)
    rows = np.concatenate([np.arange(n), np.arange(n - back, 2 * n - back)])
    frame = frame.iloc[rows].assign(id=rows, wave=np.repeat([1, 2], n)).reset_index(drop=True)
    return answered(
        frame,
        np.sqrt(0.8) * scores[rows] + np.sqrt(0.2) * random.normal(size=(2 * n, 4 * QUESTIONS)),
        frame["wave"].to_numpy() == 2,
    )


if __name__ == "__main__":
    run_chosen({"speed": speed, "letters": letters, "overlap": overlap, "changes": changes})

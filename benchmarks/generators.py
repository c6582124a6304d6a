"""Seeded surveys and populations, for sizes that no public file has."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from benchmarks.common import WORK

TEN = (2, 2, 3, 3, 4, 4, 5, 5, 6, 6)
TWENTY = (2, 3, 4, 2, 3) * 4
EIGHT = (2, 3, 4, 4, 5, 6, 6, 9)
VOTER_FILE = (51, 2, 6, 5, 4, 3, 3, 2)


def names(sizes):
    return [f"v{index}" for index in range(len(sizes))]


def people(sizes, count, seed):
    """Codes with skewed levels, correlated through one latent factor."""
    random = np.random.default_rng(seed)
    latent = random.standard_normal(count, np.float32)
    cuts = [np.linspace(-1.2, 1.6, size + 1)[1:-1] for size in sizes]
    scores = (0.5 * latent + 0.87 * random.standard_normal(count, np.float32) for _ in sizes)
    return np.array([np.searchsorted(cut, score) for cut, score in zip(cuts, scores, strict=True)], np.int8)


def labelled(codes, sizes):
    columns = (
        pa.DictionaryArray.from_arrays(row, [f"level {level}" for level in range(size)])
        for row, size in zip(codes, sizes, strict=True)
    )
    return pa.table(list(columns), names=names(sizes))


def survey(sizes, respondents, population):
    """Respondents, whose response rate has main effects and interactions, and population cells, as CSV files."""
    stem = WORK / f"{len(sizes)}v_{respondents}_{population}"
    files = stem.with_suffix(".respondents.csv"), stem.with_suffix(".population.csv")
    if not files[1].exists():
        codes = people(sizes, population, 1)
        odd = codes % 2
        rate = np.exp(0.15 * codes[:6].sum(axis=0) + 0.5 * (odd[0] == odd[4]) + 0.4 * odd[1] * odd[5] * odd[7])
        drawn = np.random.default_rng(2).choice(population, respondents, p=rate / rate.sum())
        labelled(codes[:, drawn], sizes).to_pandas().to_csv(files[0], index=False)
        cells = labelled(codes, sizes).to_pandas().groupby(names(sizes), observed=True).size()
        cells.rename("N").reset_index().to_csv(files[1], index=False)
    return files


def margins(population_file):
    path = population_file.with_suffix(".margins.csv")
    cells = pd.read_csv(population_file)
    rows = [(name, *pair) for name in cells.columns[:-1] for pair in cells.groupby(name)["N"].sum().items()]
    pd.DataFrame(rows, columns=["variable", "level", "N"]).to_csv(path, index=False)
    return path


def voter_file(rows):
    """A Parquet file of plain text columns in row groups of a million, and a small survey of it."""
    path, sample = WORK / f"voters_{rows}.parquet", WORK / "voters_sample.csv"
    if not sample.exists() or not path.exists():
        first = labelled(people(VOTER_FILE, 2_000, 0), VOTER_FILE)
        with pq.ParquetWriter(path, first.schema, store_schema=False) as writer:
            for seed in range(rows // 1_000_000):
                writer.write_table(labelled(people(VOTER_FILE, 1_000_000, seed), VOTER_FILE))
        first.to_pandas().to_csv(sample, index=False)
    return sample, path


def in_areas(respondents, areas):
    """Files of respondents, of the population's cells by area, and of two predictors and a region for each area."""
    files = [WORK / f"{respondents}_in_{areas}.{kind}.csv" for kind in ("respondents", "population", "areas")]
    if not files[-1].exists():
        random, sizes, size = np.random.default_rng(0), (2, 4, 5, 6), 5_000_000
        codes, lean = people(sizes, size, 1), random.normal(size=(3, areas))
        # Neighbours resemble each other.
        area = np.argsort(np.argsort(codes[1] + codes[3] + random.normal(0, 6, size))) * areas // size
        everyone = labelled(codes, sizes).to_pandas().assign(area=area)
        drawn = random.choice(size, respondents)
        logits = 0.3 * codes[1, drawn] - 0.2 * codes[3, drawn] + (np.array([0.3, 0.1, 0.15]) @ lean)[area[drawn]]
        everyone.iloc[drawn].assign(y=(random.logistic(size=respondents) < logits) * 1).to_csv(files[0], index=False)
        everyone.groupby(list(everyone), observed=True).size().rename("N").reset_index().to_csv(files[1], index=False)
        regions = [f"R{each % 9}" for each in range(areas)]
        pd.DataFrame({"region": regions, "a": lean[0], "b": lean[1]}).to_csv(files[2], index_label="area")
    return files


def poll(respondents, questions, waves=1):
    """A poll with eight demographics, scales of agreement and an income, and its population's cells, as CSV files."""
    files = [WORK / f"poll_{respondents}_{questions}_{waves}.csv", survey(EIGHT, 2_000, 3_000_000)[1]]
    if not files[0].exists():
        random, rows = np.random.default_rng(3), respondents * waves
        codes = people(EIGHT, rows, 4)
        scale = np.array(["Strongly disagree", "Disagree", "Neither agree nor disagree", "Agree", "Strongly agree"])
        leans = (
            0.3 * codes[at % 5] + 0.4 * (codes[1] == codes[2]) + random.normal(size=rows) for at in range(questions)
        )
        answers = {f"q{at}": scale[np.clip(lean + 1.5, 0, 4).astype(int)] for at, lean in enumerate(leans, 1)}
        others = {"income": random.lognormal(10 + 0.1 * codes[3]).round(), "wave": np.arange(rows) % waves + 1}
        labelled(codes, EIGHT).to_pandas().assign(**answers, **others).to_csv(files[0], index=False)
    return files

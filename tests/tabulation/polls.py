"""Small polls for the tests of tables."""

import numpy as np
import pandas as pd

from tests.surveys import survey

MEDIA = {"Radio": 0.4, "TV": 0.7, "Web": 0.35}


def poll(seed, n=400):
    """Respondents and population cells. `spend` is blank for a quarter, as after a filter."""
    random = np.random.default_rng(seed)
    respondents, cells = survey(seed, n, (2, 3, 2), tilt=0.1)
    respondents = respondents[["a", "b", "c", "vote", "base"]].assign(
        id=np.arange(n),
        own=random.choice(["owner", "tenant", "other"], n, p=[0.45, 0.35, 0.2]),
        psu=random.integers(24, size=n),
        spend=np.where(random.random(n) < 0.25, np.nan, random.gamma(2, 10, n).round(2)),
    )
    return respondents.assign(stratum=respondents["psu"] // 8), cells[["a", "b", "c", "N"]]


def with_media(frame, seed):
    """The respondents with a select-all question, both as a list and as ones and noughts."""
    random = np.random.default_rng([seed, 1])
    chosen = random.random((len(frame), len(MEDIA))) < list(MEDIA.values())
    lists = [";".join(np.array(list(MEDIA))[own]) for own in chosen]
    return frame.assign(media=lists, **{f"m_{option}": own * 1 for option, own in zip(MEDIA, chosen.T, strict=True)})


def counts(**groups):
    """Equal weights, and for each group `g` so many of each answer `q`."""
    rows = [(group, answer) for group, own in groups.items() for answer, n in own.items() for _ in range(n)]
    return pd.DataFrame(rows, columns=["g", "q"]).assign(w=1.0)


def cell(table, answer, group="", **others):
    chosen = table
    for name, value in {"answer": answer, "group": group, **others}.items():
        chosen = chosen[chosen[name] == value]
    assert len(chosen) == 1
    return chosen.iloc[0]

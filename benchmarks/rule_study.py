"""Compare rules that choose λ: python -m benchmarks.rule_study

A rule maps one sample's path to a place on it, without seeing an outcome; between grid points, figures are
interpolated in log λ. Each family's setting is chosen on some seeds, and reported on others.
"""

import math
from functools import partial

import numpy as np

from benchmarks.common import header, line, require_data
from benchmarks.rule_paths import GRID, paths

TUNING, REPORTING = (1_000, range(10)), ((1_000, range(100, 130)), (5_000, range(100, 108)))
RESPONSES, AIMS = ("main", "interactions", "shared"), np.array([1.02, 1.02, 0.78])
PLACES = np.arange(len(GRID))


def first(values, level):
    """The place where a rising series first reaches a level."""
    return np.interp(level, np.maximum.accumulate(values), PLACES)


def gain(path, share=0.95):
    return first(-path["imbalance"], -(path["imbalance"][0] * (1 - share) + path["imbalance"][-1] * share))


def budget(path, share=0.1):
    return min(first(-path["n_eff"], -(1 - share) * path["n_eff"][0]), gain(path))


def chance(path, multiple):
    """Stop at a multiple of a simple random sample's imbalance."""
    return min(first(-path["imbalance"], -multiple * path["chance"][0]), gain(path))


def cross_validated(path, factor):
    """The least held-out dual loss, with λ then divided by a factor."""
    best = np.nanargmin(path["dual_loss"])
    return best + math.log(factor, 2.5) * (best > 0)


def fixed(path, penalty):
    """A constant λ: the Bayes rule, if interactions are a set fraction of the noise in size."""
    return 1 + math.log(GRID[1] / penalty, 2.5)


def evidence(path, share):
    """A budget that grows with raking's imbalance beyond chance, and is nothing without it."""
    excess = 1 - (0.7 * path["chance"][0] / path["imbalance"][0]) ** 2
    return budget(path, share * max(excess, 0))


FAMILIES = {
    budget: (0.05, 0.075, 0.125, 0.15),
    chance: (0.5, 0.6, 0.7, 0.8, 1.0),
    cross_validated: (0.4, 1, 2.5),
    fixed: (50, 100, 200, 400),
    evidence: (0.1, 0.15, 0.2, 0.3),
}


class Study:
    """Arrays are indexed by response model, population, seed and draw."""

    def __init__(self, size, seeds):
        table = paths(size, seeds)
        self.shape = (len(RESPONSES), table["population"].nunique(), len(seeds), -1)
        table = table.assign(response=table["response"].map(RESPONSES.index))
        groups = table.groupby(["response", "population", "seed", "draw"])
        self.paths = [{name: rows[name].to_numpy() for name in rows} for _, rows in groups]
        self.resamples = np.random.default_rng(0).integers(len(seeds), size=(500, len(seeds)))

    def read(self, rule, column):
        return np.reshape([np.interp(rule(path), PLACES, path[column]) for path in self.paths], self.shape)

    def ratios(self, rule):
        """RMSE relative to raking, averaged over populations: as observed, and on resampled seeds."""
        ours, raking = ((self.read(each, "error") ** 2).mean(axis=3) for each in (rule, lambda path: 0))

        def ratio(seeds):
            return np.sqrt(ours[..., seeds].mean(axis=-1) / raking[..., seeds].mean(axis=-1)).mean(axis=1)

        return ratio(slice(None)), ratio(self.resamples)

    def report(self, rules):
        header("rule", *(f"RMSE: {name}" for name in RESPONSES), "mean RMSE less `budget`'s", "n_eff", "coverage")
        default, default_resampled = self.ratios(budget)
        for name, rule in rules.items():
            ratios, resampled = self.ratios(rule)
            gap = f"{(ratios - default).mean():+.3f} ± {(resampled - default_resampled).mean(axis=0).std():.3f}"
            covered = (np.abs(self.read(rule, "error")) <= 1.96 * self.read(rule, "se")).mean(axis=(1, 2, 3))
            errors = (
                f"{value:.2f} ± {spread:.2f}" for value, spread in zip(ratios, resampled.std(axis=1), strict=True)
            )
            line(name, *errors, gap, f"{self.read(rule, 'n_eff').mean():,.0f}", ", ".join(f"{c:.0%}" for c in covered))


def with_setting(family, setting, path):
    return family(path, setting)


if __name__ == "__main__":
    require_data()
    tuning, rules = Study(*TUNING), {"raking": lambda path: 0, "`gain`": gain, "`budget`": budget}
    for family, settings in FAMILIES.items():
        candidates = {setting: partial(with_setting, family, setting) for setting in settings}
        best = min(settings, key=lambda setting: (tuning.ratios(candidates[setting])[0] - AIMS).max())
        rules[f"{family.__name__} {best}"] = candidates[best]
    for size, seeds in REPORTING:
        study = Study(size, seeds)
        print(f"\n## Samples of {size:,}; {len(study.paths) // len(RESPONSES)} draws for each response model\n")
        study.report(rules)

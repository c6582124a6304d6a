"""Set the demo's estimates beside the population's true means: python sample_data/compare.py ESTIMATES_CSV"""

import sys
from pathlib import Path

import pandas as pd

estimates = pd.read_csv(sys.argv[1]).pivot(index="outcome", columns="estimator", values="estimate")
table = estimates[["unweighted", "raking", "weighted", "drp"]].rename_axis(index=None, columns=None)
truth = pd.read_parquet(Path(__file__).with_name("population.parquet"), columns=list(table.index)).mean()
print(f"\nEstimates beside the true values\n{table.assign(truth=truth).round(4)}")

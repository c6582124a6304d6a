"""The paper's simulation, on the Pew respondents and the CCES voters: python -m benchmarks.paper_study"""

import pandas as pd

import multical_cli as multical
from benchmarks.common import DATA, PEW_VARIABLES, WORK, header, line, require_data

DRAWS = 200

if __name__ == "__main__":
    require_data()
    folder = DATA / "pew2016_cces2016"
    frames = pd.read_csv(folder / "population.csv.gz"), pd.read_csv(folder / "respondents.csv")
    common = {"vars": PEW_VARIABLES, "count": "weight_proxy", "outcome": "rep_vote", "model": "ridge,forest"}
    for response, source in (("forest", "real"), ("logistic", "model")):
        scores = multical.simulate(
            *frames, **common, lambda_=1, response=response, outcome_source=source, draws=DRAWS
        ).simulation
        scores.to_csv(WORK / f"paper_{response}.csv", index=False)
        print(f"\n## {response} response, {source} outcomes; {scores['relaxed'].max()} draws relaxed\n")
        header("estimator", "order", "model", "bias, points", "RMSE, points", "coverage", "n_eff")
        for row in scores.itertuples():
            bias, rmse = (
                f"{100 * row.bias:.2f} ± {100 * row.bias_mcse:.2f}",
                f"{100 * row.rmse:.2f} ± {100 * row.rmse_mcse:.2f}",
            )
            line(
                row.estimator,
                "" if pd.isna(row.order) else row.order,
                row.model,
                bias,
                rmse,
                f"{row.coverage:.0%}".replace("nan%", ""),
                f"{row.n_eff:.0f}".replace("nan", ""),
            )

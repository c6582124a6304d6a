"""Rake with another Python package: python rake.py weightipy|leafblower RESPONDENTS MARGINS OUT"""

import sys

import pandas as pd
import pyarrow as pa
import pyarrow.csv

package, respondents, margins, out = sys.argv[1:]
data = pd.read_csv(respondents, engine="pyarrow")
targets = {
    name: dict(zip(rows["level"], rows["N"] / rows["N"].sum(), strict=True))
    for name, rows in pd.read_csv(margins).groupby("variable")
}
if package == "weightipy":
    import weightipy

    scheme = weightipy.scheme_from_dict(targets)
    weights = weightipy.weight_dataframe(data, scheme)["weights"].to_numpy()
else:
    import leafblower

    found = leafblower.harvest(data, targets, max_weight=1e6, attach_weights=False, convergence={"absolute": 1e-9})
    weights = found["weights"]
pyarrow.csv.write_csv(pa.table({"weight": weights}), out)

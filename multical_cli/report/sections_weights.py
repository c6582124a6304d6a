"""The pages of `cells`, `weight`, `balance`, `trace` and `simulate`, each of which has figures."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from multical_cli.report.digest import is_moment
from multical_cli.report.estimate_charts import simulation_charts
from multical_cli.report.layout import Digest, Section, Table, View, form_for, formatted, table
from multical_cli.report.weight_charts import balance_charts, cell_charts, trace_charts, weight_charts

_COLUMNS = ("unweighted", "target", "weighted")


def weight_sections(view: View, digest: Digest) -> Iterator[Section]:
    """`balance` has the same page, but for the weights' histogram."""
    is_made = "balance" in view.tables
    balance = view.tables["balance" if is_made else "balance_check"]
    margins = [_margin(view, own) for _, own in balance[balance["order"] == 1].groupby("term", sort=False)]
    text = "Each group's share of the respondents as they came, of the population, and of the respondents as weighted."
    yield Section("The sample and its targets", text, margins, is_grid=True)
    yield Section("What weighting costs", facts=digest.facts, charts=partial(weight_charts, view) if is_made else None)
    if balance["order"].max() > 1:
        text = (
            "A sample can match each variable alone and still miss their combinations. Order 2 is pairs of variables, "
            "such as young graduates, and order 3 is threes."
        )
        yield Section("Combinations of variables", text, digest.tables, charts=partial(balance_charts, view, balance))


def _margin(view: View, rows: pd.DataFrame) -> Table:
    """A variable's levels, and then the mean of a number of the same name."""
    name, moments = rows["term"].iloc[0], is_moment(view, rows)
    shares, means = rows[~moments], rows[moments]
    shares = shares.iloc[view.asked.order(name, list(shares["level"]))]
    numbers = {"count": formatted([*shares["respondents"], *means["respondents"]], ",")}
    for key in _COLUMNS:
        numbers[key] = formatted(shares[key], ".1%") + [f"{value:{form_for([value])}}" for value in means[key]]
    return table(name, {"group": [*shares["level"], *means["level"]]}, numbers, wording=view.asked.wording(name))


def cell_sections(view: View, digest: Digest) -> Iterator[Section]:
    yield Section("", tables=digest.tables, facts=digest.facts, charts=partial(cell_charts, view))


def trace_sections(view: View, digest: Digest) -> Iterator[Section]:
    text = (
        "The penalty λ sets how closely the weights match combinations of variables. Raking ignores them. A smaller λ "
        "matches them better, and makes the weights more uneven, which lowers the effective sample size."
    )
    yield Section("", text, digest.tables, digest.facts, partial(trace_charts, view))


def simulation_sections(view: View, digest: Digest) -> Iterator[Section]:
    text = (
        "Bias is an estimator's average error, and RMSE its typical error. Coverage is how often its interval held the "
        "truth. Each ± is the error that comes from having only so many draws."
    )
    yield Section("", text, digest.tables, digest.facts, partial(simulation_charts, view))

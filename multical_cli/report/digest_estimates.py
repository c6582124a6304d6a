"""The headings and short tables of `drp` and `simulate`."""

import re

import pandas as pd

from multical_cli.messages import listing
from multical_cli.report.layout import Digest, Table, View, form_for, formatted, rest_of, table

_IN_HEADING = 4


def measure_names(rows: pd.DataFrame) -> pd.Series:
    return rows["outcome"].where(rows["level"] == "", rows["outcome"] + ": " + rows["level"])


def estimator_names(rows: pd.DataFrame) -> pd.Series:
    names = rows["estimator"].where(rows["model"] == "", rows["estimator"] + " (" + rows["model"] + ")")
    if "order" in rows:
        shown = (rows["order"].notna() & (rows["estimator"] != "raking")).to_numpy(bool)
        names = names.where(~shown, names + ", order " + rows["order"].astype(str))
    return names


def is_contrast(names: pd.Series) -> pd.Series:
    """Which of some levels or groups are `A - B`, for two others among them. The user may have typed A by its code."""
    known = set(names)

    def is_difference(name: str) -> bool:
        return any(name[: cut.start()] in known and name[cut.end() :] in known for cut in re.finditer(" - ", name))

    return names.isin([name for name in known if is_difference(name)])


def preferred(estimates: pd.DataFrame) -> pd.DataFrame:
    """For each measure and group, the first model's DRP estimate if there is one, or else the weighted one."""
    rows = estimates[
        (estimates["estimator"] == "weighted") | ((estimates["estimator"] == "drp") & estimates["estimate"].notna())
    ]
    drp_first = rows.sort_values("estimator", kind="stable")
    return drp_first.drop_duplicates(["outcome", "level", "by", "group"]).sort_index()


def estimates_heading(view: View) -> str:
    overall = preferred(view.tables["estimates"]).query("by == ''").dropna(subset="estimate")
    is_lead = is_contrast(overall["level"])
    shown = overall.iloc[(~is_lead).to_numpy().argsort(kind="stable")].head(_IN_HEADING)
    figures = _figures(view, shown)
    claims: dict[str, list[str]] = {}
    for outcome, level, value, interval in zip(
        shown["outcome"], shown["level"], figures["estimate"], figures["interval"], strict=True
    ):
        claims.setdefault(outcome, []).append(" ".join(filter(None, [level, value, interval and f"({interval})"])))
    if not claims:
        return "There is no estimate."
    how = "Estimates by DRP" if (shown["estimator"] == "drp").all() else "Weighted estimates"
    more = " The rest are below." if len(overall) > len(shown) else ""
    sentences = " ".join(f"{outcome}: {', '.join(parts)}." for outcome, parts in claims.items())
    return f"{sentences} {how}, with {100 * view.settings.estimates.confidence:g}% intervals.{more}"


def estimate_tables(view: View, rows: int) -> list[Table]:
    estimates = view.tables["estimates"]
    overall = estimates[estimates["by"] == ""]
    tables = [
        _estimates(view, "Estimates", overall if len(overall) <= rows else preferred(overall), len(overall), rows)
    ]
    for column, groups in estimates[estimates["by"] != ""].groupby("by", sort=False):
        tables.append(_estimates(view, f"By {column}", preferred(groups), len(groups), rows))
    if "models" in view.tables and len(models := view.tables["models"].head(rows)):
        words = {"outcome": models["outcome"], "with": models["by"], "model": models["model"]}
        numbers = {"RMSE": formatted(models["rmse"], ".4g"), "R²": formatted(models["r_squared"], ".3f")}
        tables.append(table("Outcome models, on respondents that they did not see", words, numbers))
    if "sensitivity" in view.tables:
        tables += _sensitivity(view, rows)
    return tables


def _figures(view: View, rows: pd.DataFrame) -> dict[str, list[str]]:
    """Each outcome's numbers are shown to the precision that its standard errors warrant; shares as percentages."""
    forms = {name: form_for(own["estimate"], own["se"]) for name, own in rows.groupby("outcome")}
    forms |= dict.fromkeys(view.summary["shares"], ".1%")

    def column(name: str) -> list[str]:
        return [
            formatted([value], forms[outcome])[0] for value, outcome in zip(rows[name], rows["outcome"], strict=True)
        ]

    intervals = [f"{low} to {high}" * bool(low) for low, high in zip(column("ci_low"), column("ci_high"), strict=True)]
    return {
        "estimate": column("estimate"),
        "se": column("se"),
        "interval": intervals,
        "correction": column("bias_correction"),
    }


def _estimates(view: View, title: str, rows: pd.DataFrame, total: int, most: int) -> Table:
    rows = rows.head(most)
    names, numbers = measure_names(rows), _figures(view, rows)
    words = {
        "outcome": names.where(names != names.shift(), ""),
        "group": rows["group"],
        "estimator": estimator_names(rows),
    }
    if (rows["by"] != "").any():
        del numbers["correction"]
        if words["estimator"].nunique() == 1:
            title = f"{title}: {words.pop('estimator').iloc[0]}"
        numbers["n_eff"] = formatted(rows["n_eff"], ",.0f")
    if "total" in rows:
        numbers["total"] = formatted(rows["total"], ",.0f")
    remarks = ["; ".join(re.split(r":| \(", part)[0] for part in note.split("; ")) for note in rows["note"]]
    return table(title, words, numbers, rest_of(len(rows), total, "estimates"), remarks)


def _sensitivity(view: View, rows: int) -> list[Table]:
    scale, tables = view.tables["sensitivity_scale"], []
    if points := view.summary["tipping_points"]:
        frame = pd.DataFrame(points).query("by == ''").head(rows)
        strengths = ["not by 100" if pd.isna(value) else f"{value:.2f}" for value in frame["strength"]]
        words = {"outcome": measure_names(frame), "estimator": estimator_names(frame)}
        tables.append(
            table(f"The hidden bias that would reach {view.settings.estimates.threshold:g}", words, {"Λ": strengths})
        )
    else:
        bounds = view.tables["sensitivity"].query("by == '' and strength in (1.1, 1.5, 2)").head(rows)
        form = form_for(bounds["high"])
        numbers = {
            "Λ": formatted(bounds["strength"], "g"),
            "low": formatted(bounds["low"], form),
            "high": formatted(bounds["high"], form),
        }
        tables.append(
            table(
                "Bounds under hidden bias",
                {"outcome": measure_names(bounds), "estimator": estimator_names(bounds)},
                numbers,
            )
        )
    numbers = {
        "Λ for nine in ten": formatted(scale["typical_strength"], ".2f"),
        "Λ for all": formatted(scale["strength"], ".2f"),
    }
    return [*tables, table("For scale: leaving out one weighting variable", {"variable": scale["variable"]}, numbers)]


def simulation_digest(view: View, rows: int) -> Digest:
    s, scores = view.summary, view.tables["simulation"]
    tables, best = [], []
    for (response, name), own in scores.groupby([scores["response"], measure_names(scores)], sort=False):
        form = form_for(own["rmse"], own["bias_mcse"])
        numbers = {key: formatted(own[key], form) for key in ("bias", "bias_mcse", "rmse", "rmse_mcse")}
        numbers |= {"coverage": formatted(own["coverage"], ".1%"), "n_eff": formatted(own["n_eff"], ",.0f")}
        title = f"{name} (truth {own['truth'].iloc[0]:.4g}), under the {response} response model"
        tables.append(table(title, {"estimator": estimator_names(own)}, numbers))
        if name == measure_names(scores).iloc[0]:
            best.append(f"{estimator_names(own)[own['rmse'].idxmin()]} under {response}")
    facts = [("draws", f"{s['draws']:,} of {s['n']:,} respondents"), ("variables", listing(s["variables"], 12))]
    return Digest(
        f"The least RMSE for {measure_names(scores).iloc[0]}: {'; '.join(best)}.", facts, tables[: max(rows // 6, 3)]
    )

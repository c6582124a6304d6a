"""The heading and short tables of `drp`."""

import pandas as pd

from multical_cli.messages import counted
from multical_cli.report.estimates import (
    arranged,
    brief_notes,
    estimator_names,
    figures,
    intervals,
    measure_names,
    preferred,
)
from multical_cli.report.layout import Digest, Table, View, formatted, rest_of, table
from multical_cli.report.sections_areas import swings

# A heading has all of a question's answers, or none.
_IN_HEADING = 6
_MOST_ANSWERS = 12
_SHORT_WORDING = 60


def estimates_digest(view: View, rows: int, facts: list[tuple[str, str]]) -> Digest:
    estimates = arranged(view)
    overall = estimates[estimates["by"] == ""]
    shown = overall if len(overall) <= rows else preferred(overall)
    tables = [_estimates("Estimates", shown, len(overall), rows)]
    for column, groups in estimates[estimates["by"] != ""].groupby("by", sort=False):
        tables.append(_estimates(f"By {column}", preferred(groups), len(groups), rows))
    tables += [*model_tables(view, rows), *sensitivity_tables(view, rows)]
    return Digest(_heading(view, preferred(overall).dropna(subset="estimate")), facts, tables)


def _heading(view: View, overall: pd.DataFrame) -> str:
    outcomes = [own for _, own in overall.groupby("outcome", sort=False)]
    if not outcomes:
        return "There is no estimate."
    count = 1
    while count < len(outcomes) and sum(map(len, outcomes[: count + 1])) <= _IN_HEADING:
        count += 1
    claims = " ".join(_claim(view, own) for own in outcomes[:count])
    how = "Estimates by DRP" if (pd.concat(outcomes[:count])["estimator"] == "drp").all() else "Weighted estimates"
    has_intervals = any(
        own["ci_low"].notna().any() and (len(own) <= 2 or own["is_lead"].any()) for own in outcomes[:count]
    )
    level = f", with {100 * view.settings.estimates.confidence:g}% intervals" if has_intervals else ""
    others = len(outcomes) - count
    more = f" {counted(others, 'more question')} follow{'s' if others == 1 else ''}." if others else ""
    return f"{claims} {how}{level}.{more}"


def _claim(view: View, own: pd.DataFrame) -> str:
    """A question's answers, and then each lead. Many answers are easier to read without their intervals."""

    def phrases(rows: pd.DataFrame, with_intervals: bool) -> list[str]:
        brackets = [f"({text})" if text and with_intervals else "" for text in intervals(rows)]
        parts = zip(rows["answer"], figures(rows, suffix=" points"), brackets, strict=True)
        return [" ".join(filter(None, each)) for each in parts]

    name, answers = own["outcome"].iloc[0], own[~own["is_lead"]]
    wording = view.asked.wording(name)
    subject = wording if 0 < len(wording) <= _SHORT_WORDING else name
    listed = ", ".join(phrases(answers, len(own) <= 2))
    if len(answers) > _MOST_ANSWERS:
        listed = f"{len(answers)} answers, which are below"
    leads = [f"{phrase}." for phrase in phrases(own[own["is_lead"]], True)]
    return " ".join([f"{subject}{'' if subject[-1] in '?:' else ':'} {listed}.", *leads])


def _first_rows(rows: pd.DataFrame, most: int) -> pd.DataFrame:
    """Whole questions, so that none seems to lack an answer. Where one's groups are too many, whole answers."""
    ends = rows.groupby("outcome", sort=False).size().cumsum()
    if (rows["by"] == "").all():
        most = max(most, ends.iloc[0])
    elif ends.iloc[0] > most:
        ends = rows.groupby(["outcome", "level"], sort=False).size().cumsum()
    return rows.head(max(ends[ends <= most], default=most))


def _estimates(title: str, rows: pd.DataFrame, total: int, most: int) -> Table:
    rows = _first_rows(rows, most)
    names, is_overall = measure_names(rows), (rows["by"] == "").all()
    words = {
        "outcome": names.where(names != names.shift(), ""),
        "group": rows["group"],
        "estimator": estimator_names(rows),
    }
    numbers = {
        "estimate": figures(rows),
        "se": [text.lstrip("+") for text in figures(rows, "se")],
        "interval": intervals(rows),
    }
    if is_overall:
        numbers["correction"] = figures(rows, "bias_correction")
    else:
        if words["estimator"].nunique() == 1:
            title = f"{title}: {words.pop('estimator').iloc[0]}"
        numbers |= {"swing": swings(rows), "n_eff": formatted(rows["n_eff"], ",.0f")}
        if "area_n" in rows:
            numbers["area_n"] = formatted(rows["area_n"], ",.0f")
    if "total" in rows:
        numbers["total"] = formatted(rows["total"], ",.0f")
    return table(title, words, numbers, rest_of(len(rows), total, "estimates"), brief_notes(rows["note"]))


def model_tables(view: View, rows: int) -> list[Table]:
    if "models" not in view.tables or view.tables["models"].empty:
        return []
    models = view.tables["models"].head(rows)
    words = {"outcome": models["outcome"], "with": models["by"], "model": models["model"]}
    numbers = {"RMSE": formatted(models["rmse"], ".4g"), "R²": formatted(models["r_squared"], ".3f")}
    rest = rest_of(len(models), len(view.tables["models"]), "models")
    return [table("Outcome models, on respondents that they did not see", words, numbers, rest)]


def sensitivity_tables(view: View, rows: int) -> list[Table]:
    if "sensitivity" not in view.tables:
        return []
    scale = view.tables["sensitivity_scale"]
    numbers = {
        "Λ for nine in ten": formatted(scale["typical_strength"], ".2f"),
        "Λ for all": formatted(scale["strength"], ".2f"),
    }
    for_scale = table("For scale: leaving out one weighting variable", {"variable": scale["variable"]}, numbers)
    return [_tipping_points(view, rows) if view.summary["tipping_points"] else _bounds(view, rows), for_scale]


def _overall(view: View, rows: pd.DataFrame) -> pd.DataFrame:
    """Rows about everyone, in the order of the estimates, and with their units."""
    key = ["outcome", "level", "by", "estimator", "model"]
    return arranged(view).query("by == ''")[[*key, "unit", "form"]].merge(rows, on=key)


def _tipping_points(view: View, rows: int) -> Table:
    every = _overall(view, pd.DataFrame(view.summary["tipping_points"]))
    shown = every.head(rows)
    strengths = ["not by 100" if pd.isna(value) else f"{value:.2f}" for value in shown["strength"]]
    words = {"outcome": measure_names(shown), "estimator": estimator_names(shown)}
    title = f"The hidden bias that would reach {view.settings.estimates.threshold:g}"
    return table(title, words, {"Λ": strengths}, rest_of(len(shown), len(every), "sensitivity"))


def _bounds(view: View, rows: int) -> Table:
    every = _overall(view, view.tables["sensitivity"].query("strength in (1.1, 1.5, 2)"))
    shown = every.head(rows)
    words = {"outcome": measure_names(shown), "estimator": estimator_names(shown)}
    numbers = {"Λ": formatted(shown["strength"], "g"), "low": figures(shown, "low"), "high": figures(shown, "high")}
    return table("Bounds under hidden bias", words, numbers, rest_of(len(shown), len(every), "sensitivity"))

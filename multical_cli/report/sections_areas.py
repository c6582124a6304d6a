"""What the page says of small areas: each in order beside its own respondents, and how they were estimated."""

import pandas as pd

from multical_cli import limits
from multical_cli.messages import listing
from multical_cli.report.estimates import brief_notes, figures, intervals, preferred
from multical_cli.report.layout import Table, View, formatted, rest_of, table
from multical_cli.report.plots import Plot

# An outcome with more answers and leads than this has them side by side instead, as subgroups do.
MOST_AREA_TABLES = 5


def area_tables(view: View, rows: pd.DataFrame) -> list[Table]:
    """One for each answer and lead, from every estimator's arranged rows of one outcome by area."""
    measures = rows.groupby("level", sort=False)
    return [_area_table(view, own, limits.LEVELS // len(measures)) for _, own in measures]


def _area_table(view: View, rows: pd.DataFrame, most: int) -> Table:
    every = preferred(rows).sort_values("estimate", ascending=False, kind="stable")
    shown, first = every.head(most), every.iloc[0]
    if every["estimate"].isna().all():
        return table(f"By {first['by']}", {first["by"]: shown["group"]}, {}, remarks=list(shown["note"]))
    own = rows[rows["estimator"] == "unweighted"].set_index("group")["estimate"]
    shown = shown.assign(own=own.reindex(shown["group"]).to_numpy())
    numbers = {
        "estimate": figures(shown),
        f"{100 * view.settings.estimates.confidence:g}% interval": intervals(shown),
        "swing": swings(shown),
        "own mean": figures(shown, "own"),
        "answered": formatted(shown["area_n"], ",.0f"),
    }
    title = f"{'Lead by' if first['is_lead'] else 'By'} {first['by']}{': ' * bool(first['answer'])}{first['answer']}"
    values, lows, highs, others = (shown[key].tolist() for key in ("estimate", "ci_low", "ci_high", "own"))
    plot = Plot("areas", f"{first['outcome']}. {title}", values, lows, highs, first["unit"], others=others)
    notes = brief_notes(shown["note"])
    common = notes[0] if len(set(notes)) == 1 else ""
    under = [
        f"By {'DRP' if first['estimator'] == 'drp' else 'weighting'}{'; ' * bool(common)}{common}.",
        "A hollow mark is the mean of the area's own respondents, drawn at the edge if it lies beyond."
        * bool(own.notna().any()),
        "Swing is the change from the earlier result." * any(numbers["swing"]),
        "The intervals leave out non-response bias.",
        rest_of(len(shown), len(every), "estimates"),
    ]
    remarks = () if common else notes
    return table(title, {first["by"]: shown["group"]}, numbers, " ".join(filter(None, under)), remarks, plot=plot)


def swings(rows: pd.DataFrame) -> list[str]:
    """Each row's change from its baseline: in points, for a share."""
    if "swing" not in rows:
        return [""] * len(rows)
    return figures(rows.assign(unit=rows["unit"].replace("share", "points")), "swing")


def area_sentences(view: View) -> list[str]:
    """For the methods statement."""
    options, areas, sentences = view.settings.estimates, view.summary.get("areas"), []
    if areas:
        name, whose = (
            areas["column"],
            f"the respondents of its {options.within}" if options.within else "all respondents",
        )
        sentences.append(f"Each {name} is estimated by weighting {whose} to its population.")
    if areas and areas["effects"]:
        used = ["its make-up", *areas["predictors"], *areas["groups"]]
        sentences.append(
            f"The outcome model rests on a multilevel regression with an effect for each {name}, which leans on its "
            f"own respondents as far as their number warrants, and otherwise on {listing(used, 30)}."
        )
        if options.area_baseline:
            sentences.append(f"It estimates the change from an earlier result ({listing(options.area_baseline)}).")
    elif areas:
        sentences.append("Any interval for one includes the variance between areas.")
    if options.known:
        sentences.append(
            f"MRP and DRP were shifted to a known overall result ({listing(options.known)}), and their intervals take "
            "that result as given."
        )
    return sentences

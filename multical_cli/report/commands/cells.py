"""What `cells` says: how much of the population has no respondent, as variables are added."""

from multical_cli.document.cells import numbers
from multical_cli.document.charts import Axis, Chart, Series
from multical_cli.document.outline import Note, Part, Section
from multical_cli.document.tables import table
from multical_cli.messages import counted, percent
from multical_cli.report.facts import population_facts
from multical_cli.report.view import View


def part(view: View) -> Part:
    s, coverage = view.summary, view.tables["coverage"]
    added = [name if index == 0 else f"+ {name}" for index, name in enumerate(s["variables"])]
    if not s["n"]:
        return _population_alone(view, added)
    outside = counted(s["respondents_outside_population"], "respondent")
    facts = [
        Note("respondents", [f"{s['n']:,} in {counted(s['respondent_cells'], 'cell')}"]),
        *population_facts(view, f"{s['population_size']:,.0f} in {counted(s['cells'], 'cell')}"),
        Note("outside it", [f"{outside} in cells with no population"]),
    ]
    shares = coverage["uncovered_share"].tolist()
    figures = {
        "cells": numbers(coverage["cells"], ","),
        "empty": numbers(coverage["empty_cells"], ","),
        "population in them": numbers(shares, ".1%"),
    }
    tables = [table("As variables are added", {"variable": added}, figures)]
    chart = Chart(
        "coverage",
        "The population that no respondent represents",
        Axis.spanning([0, 0.05, *shares], "share", "Population in empty cells"),
        [Series("bars", shares, texts=[f"{share:.1%}" for share in shares])],
        "rows",
        added,
        caption="Post-stratification needs a respondent in every cell, which each added variable makes harder.",
    )
    headline = f"{percent(s['uncovered_share'])} of the population is in cells with no respondent."
    return Part(headline, facts, tables, lambda: [Section("", "", tables, facts, [chart])])


def _population_alone(view: View, added: list[str]) -> Part:
    s = view.summary
    cells = {"cells": numbers(view.tables["coverage"]["cells"], ",")}
    tables = [table("As variables are added", {"variable": added}, cells)]
    facts = [Note("next", ["give the cells file to weight or init as the population"], "analyst")]
    headline = f"The population is {s['population_size']:,.0f}, in {counted(s['cells'], 'cell')}."
    facts[:0] = population_facts(view) if s["summed_over"] else []
    return Part(headline, facts, tables, lambda: [Section("", "", tables, facts)])

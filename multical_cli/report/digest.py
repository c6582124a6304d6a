"""The heading, facts and short tables of each command's result."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from multical_cli.messages import counted, listing, percent
from multical_cli.report.digest_codebook import codebook_digest
from multical_cli.report.digest_estimates import estimates_digest
from multical_cli.report.digest_simulation import simulation_digest
from multical_cli.report.layout import Digest, Table, View, formatted, penalty_text, rest_of, table
from multical_cli.report.methods_sentences import credit

_WORST_TERMS = 12
_COLUMN_TITLES = {"unweighted": "before", "raked": "raking", "weighted": "after"}


def digests(view: View, rows: int) -> list[Digest]:
    """One for each wave, unless the command compares them, with tables of about `rows` rows at most."""
    if view.settings.command == "tables":
        return [_tables(view, rows)]
    return [digest_of(wave, rows) for wave in view.waves()]


def digest_of(view: View, rows: int) -> Digest:
    digest = _DIGESTS[view.settings.command](view, rows)
    digest = _with_population(digest, view)
    return replace(digest, heading=f"{view.wave}: {digest.heading}") if view.wave else digest


def is_moment(view: View, balance: pd.DataFrame) -> pd.Series:
    """Which rows of a balance table hold a number's mean, and no share."""
    is_number = (balance["order"] == 1) & balance["term"].isin(view.summary["numeric"])
    return is_number & balance["level"].isin(["mean", "mean square"])


def _with_population(digest: Digest, view: View) -> Digest:
    """Every screen says how large the targets were read to be, since a doubled population changes no share."""
    if not view.summary.get("population_size") or not (view.summary["variables"] or view.summary["numeric"]):
        return digest
    facts, size = dict(digest.facts), view.summary["population_size"]
    columns = [
        f"{name} ({listing(own['first'])})"
        if own["levels"] <= len(own["first"])
        else f"{name} ({own['levels']:,} levels)"
        for name, own in view.summary["summed_over"].items()
    ]
    total = facts.get("population", f"{size:,.0f}" if size >= 1_000 else f"{size:.6g}")
    facts["population"] = total + (f", summed over {listing(columns)}" if columns else "")
    return replace(digest, facts=list(facts.items()))


def _cells(view: View, rows: int) -> Digest:
    s, coverage = view.summary, view.tables["coverage"]
    facts = [
        ("respondents", f"{s['n']:,} in {counted(s['respondent_cells'], 'cell')}"),
        ("population", f"{s['population_size']:,.0f} in {counted(s['cells'], 'cell')}"),
        ("outside it", f"{counted(s['respondents_outside_population'], 'respondent')} in cells with no population"),
    ]
    added = [name if index == 0 else f"+ {name}" for index, name in enumerate(s["variables"])]
    numbers = {
        "cells": formatted(coverage["cells"], ","),
        "empty": formatted(coverage["empty_cells"], ","),
        "population in them": formatted(coverage["uncovered_share"], ".1%"),
    }
    heading = f"{percent(s['uncovered_share'])} of the population is in cells with no respondent."
    return Digest(heading, facts, [table("As variables are added", {"variable": added}, numbers)])


def _weight_facts(view: View) -> list[tuple[str, str]]:
    s = view.summary
    zeros = f"{s['zero_weights']:,} {'is' if s['zero_weights'] == 1 else 'are'} zero"
    against = (
        f"; raking keeps {s['raking_n_eff']:,.0f}" if abs(s.get("raking_n_eff", s["n_eff"]) - s["n_eff"]) > 0.5 else ""
    )
    facts = [
        ("n", f"{s['n']:,}"),
        ("n_eff", f"{s['n_eff']:,.0f} (Kish){against}"),
        ("design effect", f"{s['design_effect']:.2f} (Kish: of the weights alone, blind to clusters)"),
        ("margin of error", f"±{100 * s['margin_of_error']:.1f} points at 95%{_but_for_clusters(view)}"),
        ("weights", f"{s['min_weight']:.3g} to {s['max_weight']:.3g}; {zeros}"),
    ]
    if "solver" in s:
        order = f", order {s['order']}" * (s["order"] > 1)
        facts.append(("method", f"{s['method']}{order}; {s['solver']}, certified"))
        if s["lambda"] is not None:
            facts.append(("λ", f"{penalty_text(s['lambda'])}, {s['lambda_reason']}"))
    elif "weight_column" in s:
        facts.append(("method", f"the file's weights, {s['weight_column']}; {credit(view)}"))
    if made := s.get("replicates"):
        relaxed = f"; {made['relaxed']:,} relaxed" if "relaxed" in made else ""
        facts.append(("replicates", f"{made['count']:,} {made['type']}{relaxed}"))
    return facts


def _but_for_clusters(view: View) -> str:
    return ", which ignores the clusters: estimates allow for them" if view.settings.design.cluster else ""


def _balance_tables(view: View, name: str, rows: int) -> list[Table]:
    by_order, balance = view.summary["imbalance"], view.tables[name]
    shown = [
        key
        for key in next(iter(by_order.values()))
        if key != "raked" or view.summary["order"] > 1 or view.summary["exact"]
    ]
    numbers = {_COLUMN_TITLES[key]: formatted([each[key] for each in by_order.values()], ",.1f") for key in shown}
    tables = [table("Imbalance by order (root sum of squares, in respondents)", {"order": list(by_order)}, numbers)]
    shares = balance[~is_moment(view, balance)]
    worst = shares.iloc[
        np.argsort(-shares["difference"].abs().to_numpy().round(12), kind="stable")[
            : min(max(rows // 5, 1), _WORST_TERMS)
        ]
    ]
    worst = worst[worst["difference"].abs() > 1e-8]
    if len(worst):
        numbers = {
            title: formatted(worst[key], ".2%")
            for key, title in (("target", "target"), ("unweighted", "before"), ("weighted", "after"))
        }
        tables.append(table("The worst remaining terms", {"term": worst["term"], "level": worst["level"]}, numbers))
    return tables


def _weight(view: View, rows: int) -> Digest:
    s = view.summary
    heading = (
        f"Weighted {counted(s['n'], 'respondent')} on {counted(len(s['variables']) + len(s['numeric']), 'variable')}."
    )
    worth = f"They count as {s['n_eff']:,.0f}, for a margin of error of ±{100 * s['margin_of_error']:.1f} points"
    worth += _but_for_clusters(view) + "."
    return Digest(f"{heading} {worth}", _weight_facts(view), _balance_tables(view, "balance", rows))


def _balance(view: View, rows: int) -> Digest:
    margins = view.tables["balance_check"].query("order == 1")
    worst = margins[~is_moment(view, margins)]["difference"].abs().max()
    verdict = "match every margin" if not worst > 5e-5 else f"miss the margins by up to {100 * worst:.2f} points"
    heading = f"The weights in the column {view.settings.data.weight_column} {verdict}."
    return Digest(heading, _weight_facts(view), _balance_tables(view, "balance_check", rows))


def _trace(view: View, rows: int) -> Digest:
    s, trace = view.summary, view.tables["trace"]
    marks = [
        ", ".join(filter(None, ["selected" * bool(on), rule.replace(",", ", ")]))
        for on, rule in zip(trace["selected"], trace["rule"], strict=True)
    ]
    shown = (
        trace
        if len(trace) <= rows
        else trace[trace["selected"] | (np.arange(len(trace)) % -(-len(trace) // rows) == 0)]
    )
    numbers = {
        "λ": formatted(shown["lambda"], ".5g"),
        "imbalance": formatted(shown["imbalance"], ",.1f"),
        "gain": formatted(shown["gain"], ".1%"),
        "n_eff": formatted(shown["n_eff"], ",.0f"),
        "design effect": formatted(shown["design_effect"], ".2f"),
        "max weight": formatted(shown["max_weight"], ".2f"),
    }
    remarks = [marks[trace.index.get_loc(index)] for index in shown.index]
    heading = (
        f"At λ = {penalty_text(s['lambda'])}, the weights gain {percent(s['gain'])} of the possible balance and keep "
        f"{percent(s['n_eff'] / s['raking_n_eff'])} of raking's effective sample size."
    )
    facts = [fact for fact in _weight_facts(view) if fact[0] in ("n", "n_eff", "method", "λ")]
    facts += [("floor", "approximate: the last λ is close to it, not at it")] * (s["floor"] == "approximate")
    return Digest(
        heading,
        facts,
        [table("From raking (λ = inf) to the floor", {}, numbers, rest_of(len(shown), len(trace), "trace"), remarks)],
    )


def _drp(view: View, rows: int) -> Digest:
    facts = [fact for fact in _weight_facts(view) if fact[0] in ("n", "n_eff", "method", "λ", "replicates")]
    return estimates_digest(view, rows, facts)


def _tables(view: View, rows: int) -> Digest:
    """The facts are those that hold for every wave. The other commands need not load the book."""
    from multical_cli.report.book.content import Content
    from multical_cli.report.book.topline import book_digest

    waves = view.waves()
    first, *others = (_with_population(Digest("", _weight_facts(wave)), wave).facts for wave in waves)
    wanted = ("method", "λ", "replicates", "population")
    facts = [fact for fact in first if fact[0] in wanted and all(fact in other for other in others)]
    return book_digest(Content.of(view), rows, facts)


_DIGESTS: dict[str, Callable[[View, int], Digest]] = {
    "describe": codebook_digest,
    "cells": _cells,
    "weight": _weight,
    "balance": _balance,
    "trace": _trace,
    "drp": _drp,
    "simulate": simulation_digest,
}

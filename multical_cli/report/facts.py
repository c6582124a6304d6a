"""The few facts that describe a set of weights and its population."""

from collections.abc import Iterable

from multical_cli.document.outline import Note
from multical_cli.messages import counted, listing
from multical_cli.report.methods.sentences import among, credit, penalty_text
from multical_cli.report.view import View

_PLAIN_WORDS = {"n": "respondents", "n_eff": "effective sample size"}


def weight_facts(view: View, *wanted: str) -> list[Note]:
    """Returns the facts with these labels, or all if none is named, and then the population's size."""
    s = view.summary
    zeros = f"{s['zero_weights']:,} {'is' if s['zero_weights'] == 1 else 'are'} zero"
    if none := s.get("households", {}).get("zero_weights"):
        zeros = f"zero for {counted(none, 'household')}"
    raked = s.get("raking_n_eff", s["n_eff"])
    against = f"; raking keeps {raked:,.0f}" if abs(raked - s["n_eff"]) > 0.5 else ""
    facts = [
        Note("n", [f"{s['n']:,}"]),
        Note("n_eff", [f"{s['n_eff']:,.0f} (Kish){against}"]),
        Note("design effect", [f"{s['design_effect']:.2f} (Kish: of the weights alone, blind to clusters)"]),
        Note("margin of error", [_margin(view, " at 95%")]),
        Note("weights", [f"{s['min_weight']:.3g} to {s['max_weight']:.3g}; {zeros}"]),
    ]
    if homes := s.get("households"):
        stand_for = (
            f"{homes['population_size']:,.0f}"
            if homes["population_size"] >= 1_000
            else f"{homes['population_size']:.4g}"
        )
        facts.insert(1, Note("households", [f"{homes['n']:,}, each with one weight; they stand for {stand_for}"]))
    if g := s.get("adjustments"):
        lower = counted(g["households_at_min"], "household") if homes else f"{g['at_min']:,}"
        at_bounds = f"{lower} at the lower bound and {g['households_at_max' if homes else 'at_max']:,} at the upper"
        start = "weight after the non-response step" if view.settings.design.responded else "base weight"
        facts.append(Note("adjustments", [f"{g['min']:.3g} to {g['max']:.3g} times the {start}; {at_bounds}"]))
    if part := s.get("among"):
        facts.append(Note("base", [f"{part['base']}; {part['n']:,} respondents, who count as {part['n_eff']:,.0f}"]))
        wanted = (*wanted, "base") if wanted else ()
    if "solver" in s:
        order = f", order {s['order']}" * (s["order"] > 1)
        facts.append(Note("method", [f"{s['method']}{order}; {s['solver']}, certified"], "analyst"))
        if s["lambda"] is not None:
            facts.append(Note("λ", [f"{penalty_text(s['lambda'])}, {s['lambda_reason']}"], "analyst"))
    elif "weight_column" in s:
        facts.append(Note("method", [f"the file's weights, {s['weight_column']}; {credit(view)}"], "analyst"))
    if made := s.get("replicates"):
        relaxed = f"; {made['relaxed']:,} relaxed" if "relaxed" in made else ""
        moved = made.get("of_targets", 0)
        counts = f"{made['count'] - moved:,} {made['type']}" + f", and {moved:,} that move the targets" * bool(moved)
        facts.append(Note("replicates", [counts + relaxed], "analyst"))
    return [fact for fact in facts if fact.label in wanted or not wanted] + population_facts(view)


def population_facts(view: View, total: str = "") -> list[Note]:
    """Returns how large any targets were read to be, since a doubled population changes no share."""
    s = view.summary
    if not (size := s.get("population_size")) or not (s["variables"] or s["numeric"]):
        return []
    columns = [
        f"{name} ({listing(own['first'])})"
        if own["levels"] <= len(own["first"])
        else f"{name} ({own['levels']:,} levels)"
        for name, own in s["summed_over"].items()
    ]
    total = total or (f"{size:,.0f}" if size >= 1_000 else f"{size:.6g}")
    return [Note("population", [total + (f", summed over {listing(columns)}" if columns else "")])]


def in_plain_words(facts: Iterable[Note]) -> list[Note]:
    """Returns the facts that are for a client. The methods give the others."""
    return [Note(_PLAIN_WORDS.get(fact.label, fact.label), fact.texts) for fact in facts if fact.audience == "client"]


def worth(view: View) -> str:
    """Returns a sentence on what the respondents are worth once weighted."""
    whole = f"They count as {view.summary['n_eff']:,.0f}, for a margin of error of {_margin(view)}."
    return " ".join([whole, *among(view)])


def _margin(view: View, level: str = "") -> str:
    clusters = ", which ignores the clusters: estimates allow for them" if view.settings.design.cluster else ""
    return f"±{100 * view.summary['margin_of_error']:.1f} points{level}{clusters}"

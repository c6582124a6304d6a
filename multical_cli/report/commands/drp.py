"""What `drp` says: one estimate for each answer, then its groups, and only then the estimators compared."""

from collections.abc import Iterator, Sequence

from multical_cli.document.cells import numbers
from multical_cli.document.outline import Note, Part, Section
from multical_cli.document.tables import Table, table
from multical_cli.report.estimates.answers import base_remark, topline
from multical_cli.report.estimates.charts import dots
from multical_cli.report.estimates.findings import Finding, grouped, made_by, overall, preferred
from multical_cli.report.estimates.groups import estimate_columns, group_tables, side_by_side
from multical_cli.report.estimates.overview import headline, overview
from multical_cli.report.estimates.read import drp_findings
from multical_cli.report.estimates.sensitivity import sensitivity_section, sensitivity_tables
from multical_cli.report.facts import in_plain_words, weight_facts
from multical_cli.report.view import PAGE_ROWS, SCREEN_ROWS, View, rest_of

_ESTIMATORS = {
    "unweighted": ("Unweighted", "counts every respondent alike"),
    "raking": ("Raking", "matches the population on each variable alone"),
    "weighted": ("Weighted", "uses the weights of this report"),
    "mrp": ("MRP", "averages a model's predictions over the population"),
    "drp": ("DRP", "corrects the weighted estimate with that model"),
}


def part(view: View) -> Part:
    findings, facts = drp_findings(view), weight_facts(view, "n", "n_eff", "method", "λ", "replicates")
    tables = [*overview(findings), *_models(view, SCREEN_ROWS)]
    if "sensitivity" in view.tables:
        tables += sensitivity_tables(view, findings, SCREEN_ROWS)
    return Part(headline(view, findings), facts, tables, lambda: _sections(view, findings, facts))


def _sections(view: View, findings: Sequence[Finding], facts: Sequence[Note]) -> Iterator[Section]:
    for number, (name, own) in enumerate(grouped(findings, lambda each: each.stub.question).items(), 1):
        answers, question = preferred(overall(own)), view.questions[name]
        tables = [
            topline(
                answers, view.title(name), "estimate", view.level, f"{made_by(answers)} {base_remark(view, question)}"
            )
        ]
        for by, groups in grouped(own, lambda each: each.by).items():
            tables += group_tables(view, groups) if by else []
        yield Section(view.title(name), tables=tables, name=name, number=number, layout="question")
    yield _comparison(view, overall(findings))
    if "sensitivity" in view.tables:
        yield sensitivity_section(view, findings)
    yield Section("The sample", facts=in_plain_words(facts))


def _comparison(view: View, findings: Sequence[Finding]) -> Section:
    """Returns the estimators side by side. Raking is left out where it is the weights themselves."""
    raked, weighted = (
        [round(each.estimate, 12) for each in findings if each.estimator == name and each.has_estimate]
        for name in ("raking", "weighted")
    )
    findings = [each for each in findings if each.estimator != "raking" or raked != weighted]
    has_choice = len({each.model for each in findings}) > 2

    def title_of(each: Finding) -> str:
        return _ESTIMATORS[each.estimator][0] + (f", {each.model}" if has_choice and each.model else "")

    tables = []
    for own in grouped(findings, lambda each: each.stub.question).values():
        name = own[0].stub.title
        if len(rows := grouped(own, lambda each: each.stub.label)) > 1:
            compared = side_by_side(view, name, "answer", rows, title_of)
        else:
            titles, notes = list(map(title_of, own)), [each.brief_note for each in own]
            chart = dots("estimates", f"{name}, by estimator", titles, own)
            compared = table(name, {"estimator": titles}, estimate_columns(view, own), "", notes, chart=chart)
        tables.append(compared)
    text = " ".join(" ".join(_ESTIMATORS[name]) + "." for name in dict.fromkeys(each.estimator for each in findings))
    return Section("How the estimators compare", text, [*tables, *_models(view, PAGE_ROWS)])


def _models(view: View, most: int) -> list[Table]:
    if "models" not in view.tables or view.tables["models"].empty:
        return []
    models = view.tables["models"].head(most)
    words = {
        "outcome": list(map(view.title, models["outcome"])),
        "with": list(map(view.title, models["by"])),
        "model": models["model"],
    }
    figures = {"RMSE": numbers(models["rmse"], ".4g"), "R²": numbers(models["r_squared"], ".3f")}
    rest = rest_of(len(models), len(view.tables["models"]), "models")
    return [table("Outcome models, on respondents that they did not see", words, figures, rest)]

"""The estimates of `drp` in short: a headline, and as many rows as fit a screen."""

from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise

from multical_cli.document.cells import numbers
from multical_cli.document.tables import Table, table
from multical_cli.messages import counted
from multical_cli.report.estimates.findings import (
    Finding,
    gaps_first,
    grid_of,
    grouped,
    is_numeral,
    leads_first,
    overall,
    preferred,
)
from multical_cli.report.view import SCREEN_ROWS, View, rest_of

# A headline has all of a question's answers, or none.
_IN_HEADLINE = 6
_MOST_ANSWERS = 12


def headline(view: View, findings: Sequence[Finding]) -> str:
    known = [each for each in preferred(overall(findings)) if each.has_estimate]
    questions = list(grouped(known, lambda each: each.stub.question).values())
    if not questions:
        return "There is no estimate."
    shown = questions[: max(sum(end <= _IN_HEADLINE for end in accumulate(map(len, questions))), 1)]
    said = [(each, _says_interval(each, own)) for own in shown for each in own]
    used = {each.estimator for each, _ in said}
    how = "Estimates by DRP" if "drp" in used else "Weighted estimates"
    how += " where a model applies, and otherwise weighted" * (len(used) > 1)
    level = f", with {view.level} intervals" if any(is_said for _, is_said in said) else ""
    others = len(questions) - len(shown)
    more = f" {counted(others, 'more question')} follow{'s' if others == 1 else ''}." if others else ""
    return f"{' '.join(_claim(own) for own in shown)} {how}{level}.{more}"


def _says_interval(finding: Finding, own: Sequence[Finding]) -> bool:
    """Tells whether the headline gives an interval. Many answers are easier to read without theirs."""
    return bool(finding.interval) and (len(own) <= 2 or not finding.stub.is_share)


def _claim(own: Sequence[Finding]) -> str:
    """Returns a question's answers in a sentence, and then each lead in one of its own."""

    has_numerals = any(each.stub.kind == "answer" and is_numeral(each.stub.answer) for each in own)

    def phrase(each: Finding) -> str:
        interval = f" ({each.interval})" if _says_interval(each, own) else ""
        answer, figure = each.stub.answer, f"{each.cell(each.estimate, ' points')}{interval}"
        if has_numerals and each.stub.kind == "answer":
            return f"{figure} answered {answer}"
        return f"{answer}{' is' * (has_numerals and each.stub.kind == 'lead')} {figure}".lstrip()

    subject, answers = own[0].stub.title, [each for each in own if each.stub.kind != "lead"]
    listed = ", ".join(map(phrase, answers))
    if len(answers) > _MOST_ANSWERS:
        listed = f"{len(answers)} answers, which are below"
    leads = [f"{phrase(each)}." for each in own if each.stub.kind == "lead"]
    return " ".join([f"{subject}{'' if subject[-1] in '?:.…' else ':'} {listed}.", *leads])


def overview(findings: Sequence[Finding]) -> Iterable[Table]:
    """Yields a table for everyone, with every estimator if they fit, and one for each column of groups."""
    for by, every in grouped(findings, lambda each: each.by).items():
        shown = _first(every if not by and len(every) <= SCREEN_ROWS else preferred(every))
        title, names = f"By {by}" if by else "Estimates", [each.stub.full_name for each in shown]
        words = {
            "outcome": ["" if name == last else name for last, name in pairwise(["", *names])],
            "group": [each.group for each in shown],
            "estimator": [each.estimator_name for each in shown],
        }
        figures = {
            "estimate": [each.cell(each.estimate) for each in shown],
            "se": [each.cell(each.se, sign="") for each in shown],
            "interval": [each.interval for each in shown],
        }
        if by:
            if len(set(words["estimator"])) == 1:
                title = f"{title}: {words.pop('estimator')[0]}"
            figures["swing"] = [each.difference(each.swing) for each in shown]
            figures |= {name: numbers((getattr(each, name) for each in shown), ",.0f") for name in ("n_eff", "area_n")}
        else:
            figures["correction"] = [each.cell(each.bias_correction) for each in shown]
        figures["total"] = numbers((each.total for each in shown), ",.0f")
        notes = [each.brief_note for each in shown]
        yield table(title, words, figures, rest_of(len(shown), len(every), "estimates"), notes)


def _first(findings: Sequence[Finding]) -> Sequence[Finding]:
    """Returns whole questions, so that none seems to lack an answer.

    Where one's groups are too many, it returns whole answers, and the leads and gaps that were asked for come first.
    """
    ends = list(accumulate(map(len, grouped(findings, lambda each: each.stub.question).values())))
    most = SCREEN_ROWS if findings[0].by else max(SCREEN_ROWS, ends[0])
    if ends[0] > most:
        grid = leads_first(grid_of(findings[: ends[0]]))
        findings = [each for own in grid for each in (own if len(own) <= most else gaps_first(own))]
        ends = list(accumulate(map(len, grid)))
    return findings[: max((end for end in ends if end <= most), default=most)]

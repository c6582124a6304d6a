"""Who was left out and what was recoded, in sentences for the methods statement. Each function describes one wave."""

from collections.abc import Iterator

from multical_cli.columns.references import leading_name, readings_among
from multical_cli.messages import counted, listing
from multical_cli.report.view import View
from multical_cli.report.wording import answer_in_words, condition_in_words, mention, mentions
from multical_cli.settings.conditions import scoped

_KEPT = {"respondents": "The respondents were", "population": "The population was", None: "The study was"}


def processing(view: View) -> list[str]:
    return [*_filters(view), *_blanks(view), *_recodes(view)]


def _columns(view: View) -> list[str]:
    return view.asked.source.columns if view.asked.source else []


def _filters(view: View) -> Iterator[str]:
    for condition in view.settings.data.filters:
        yield f"{_KEPT[condition.scope]} limited to those for whom {condition_in_words(view, condition.tree)}."


def _blanks(view: View) -> Iterator[str]:
    data, blanks, columns = view.settings.data, view.summary.get("blanks", {}), _columns(view)
    answers = []
    for scope, text in map(scoped, data.missing_values):
        if found := leading_name(text, "=", columns):
            name = columns[found[0]]
            answers.append(f"{answer_in_words(view, name, found[1])} in {mention(view, name)}")
        else:
            answers.append(f"“{text}”")
        answers[-1] += " in the population" * (scope == "population")
    if answers:
        yield f"These answers were read as blank: {listing(answers, 20)}."
    for key, reason in (("dropped", "with a blank weighting variable"), ("without_weight", "without a weight")):
        if count := blanks.get(key):
            yield f"{counted(count, 'respondent')} {reason} {'was' if count == 1 else 'were'} left out."
    if imputed := blanks.get("imputed"):
        each = (f"{mention(view, name)} for {counted(count, 'respondent')}" for name, count in imputed.items())
        yield f"For the weighting alone, blanks were imputed from similar respondents: {listing(each, 60)}."
    if data.general_policy == "level":
        yield "A blank in a weighting variable was treated as a level of its own."
    elif names := [name for name, policy in data.policies.items() if policy == "level"]:
        yield f"A blank in {mentions(view, names)} was treated as a level of its own."


def _recodes(view: View) -> Iterator[str]:
    data, merges = view.settings.data, []
    for entry in data.collapse:
        merge = found[1][0] if (found := readings_among(entry, _columns(view))) else entry
        old, new = (answer_in_words(view, merge.name, word) for word in (merge.old, merge.new))
        whose = "the population's " * (merge.scope == "population")
        merges.append(f"{old} into {new} in {whose}{mention(view, merge.name)}")
    if merges:
        yield f"These answers were merged: {listing(merges, 20)}."
    if made := data.new_columns:
        yield f"The analyst worked out {mentions(view, made)} from the data."
    if data.bin:
        yield f"The values of {mentions(view, [each.name for each in data.bin])} were grouped into bands."

"""Who was left out and what was recoded, in sentences for the methods statement. Each function describes one wave."""

from collections.abc import Iterator

from multical_cli.columns.references import leading_name, readings_among
from multical_cli.conditions.words import answer_in_words, column_in_words, columns_in_words, formula_in_words, in_words
from multical_cli.messages import counted, listing
from multical_cli.report.view import View
from multical_cli.settings.conditions import scoped

_KEPT = {
    "respondents": "The respondents were",
    "population": "The population was",
    "margins": "The targets for people were",
    "household_margins": "The targets for households were",
    None: "The study was",
}


def processing(view: View) -> list[str]:
    return [*_filters(view), *_blanks(view), *_recodes(view), *_response(view)]


def _columns(view: View) -> list[str]:
    return view.source.columns if view.source else []


def _filters(view: View) -> Iterator[str]:
    for condition in view.settings.data.filters:
        yield f"{_KEPT[condition.scope]} limited to those for whom {in_words(condition.tree, view.source)}."


def _response(view: View) -> Iterator[str]:
    design = view.settings.design
    if condition := design.response_condition:
        names = [name for word in design.response_vars for name in word.split(":")]
        on = f" on {columns_in_words(list(dict.fromkeys(names)), view.source)}" if names else ""
        yield (
            f"Respondents are those sampled for whom {in_words(condition.tree, view.source)}. To allow for "
            f"non-response, they were first weighted to the whole sample{on}."
        )


def _blanks(view: View) -> Iterator[str]:
    data, blanks, columns = view.settings.data, view.summary.get("blanks", {}), _columns(view)
    answers = []
    for scope, text in map(scoped, data.missing_values):
        if found := leading_name(text, "=", columns):
            name = columns[found[0]]
            answers.append(f"{answer_in_words(name, found[1], view.source)} in {column_in_words(name, view.source)}")
        else:
            answers.append(f"“{text}”")
        answers[-1] += " in the population" * (scope == "population")
    if answers:
        yield f"These answers were read as blank: {listing(answers, 20)}."
    for key, reason in (("dropped", "with a blank weighting variable"), ("without_weight", "without a weight")):
        if count := blanks.get(key):
            yield f"{counted(count, 'respondent')} {reason} {'was' if count == 1 else 'were'} left out."
    if imputed := blanks.get("imputed"):
        each = (
            f"{column_in_words(name, view.source)} for {counted(count, 'respondent')}"
            for name, count in imputed.items()
        )
        yield f"For the weighting alone, blanks were imputed from similar respondents: {listing(each, 60)}."
    if data.general_policy == "level":
        yield "A blank in a weighting variable was treated as a level of its own."
    elif names := [name for name, policy in data.policies.items() if policy == "level"]:
        yield f"A blank in {columns_in_words(names, view.source)} was treated as a level of its own."


def _recodes(view: View) -> Iterator[str]:
    data, merges = view.settings.data, []
    for entry in data.collapse:
        merge = found[1][0] if (found := readings_among(entry, _columns(view))) else entry
        old, new = (answer_in_words(merge.name, word, view.source) for word in (merge.old, merge.new))
        whose = "the population's " * (merge.scope == "population")
        merges.append(f"{old} into {new} in {whose}{column_in_words(merge.name, view.source)}")
    if merges:
        yield f"These answers were merged: {listing(merges, 20)}."
    for each in data.compute:
        formula = formula_in_words(each.expression, view.source)
        yield f"{column_in_words(each.name, view.source)} was worked out as {formula}."
    if made := [rule.name for rule in data.derive]:
        yield f"These variables were derived from others: {columns_in_words(made, view.source)}."
    for period in dict.fromkeys(each.period for each in data.bin):
        names = columns_in_words([each.name for each in data.bin if each.period == period], view.source)
        yield f"The values of {names} were grouped into {period or 'band'}s."

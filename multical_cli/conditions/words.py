"""Say a condition in the words of its questions and answers, for a reader who has not seen the file."""

import textwrap

from multical_cli.columns.questionnaire import Questionnaire
from multical_cli.columns.source import Source
from multical_cli.columns.spelling import fold
from multical_cli.conditions.predicate import Predicate
from multical_cli.settings.conditions import Comparison, Compound, Value

_SIGNS = {
    "in": "is", "not in": "is not", "blank": "is blank", "not blank": "is not blank",
    "<": "is under", "<=": "is at most", ">": "is over", ">=": "is at least",
}  # fmt: skip
_LONGEST = 120


def in_words(predicate: Predicate, source: Source) -> str:
    """Return a clause such as: “Are you registered?” is “Yes”."""

    def value_of(name: str, value: Value) -> str:
        labels = {fold(code): label for code, label in predicate.operands[name].book.items()}
        label = value.text if value.is_quoted else labels.get(fold(value.text))
        return value.text if label is None else f"“{label}”"

    def said(node: Compound | Comparison, is_inner: bool) -> str:
        if isinstance(node, Compound):
            text = f" {node.joint} ".join(said(part, True) for part in node.parts)
            return f"it is not so that {text}" if node.joint == "not" else f"({text})" if is_inner else text
        values = [value_of(node.column.text, value) for value in node.values]
        others = [column_in_words(predicate.operands[node.other.text].column, source)] if node.other else values
        column = column_in_words(predicate.operands[node.column.text].column, source)
        return f"{column} {_SIGNS[node.sign]} {' or '.join(others)}".rstrip()

    return said(predicate.condition.tree, False)


def column_in_words(column: str, source: Source) -> str:
    return f"“{textwrap.shorten(Questionnaire(source).wording(column) or column, _LONGEST, placeholder='…')}”"

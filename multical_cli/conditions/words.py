"""Say a condition in the words of its questions and answers, for a reader who has not seen the file."""

from collections.abc import Iterable

from multical_cli.columns.questionnaire import Questionnaire
from multical_cli.columns.source import Source
from multical_cli.columns.spelling import fold
from multical_cli.messages import listing
from multical_cli.settings.conditions import Comparison, Compound, Name
from multical_cli.settings.expressions import Arithmetic, Expression, Term

_SIGNS = {
    "in": "is", "not in": "is not", "blank": "is blank", "not blank": "is not blank",
    "<": "is under", "<=": "is at most", ">": "is over", ">=": "is at least",
}  # fmt: skip
_MOST_LISTED = 60


def in_words(node: Compound | Comparison, source: Source | None) -> str:
    """Return a clause such as: “Are you registered?” is “Yes” and age is at least 18."""
    if isinstance(node, Compound):
        parts = (
            f"({in_words(part, source)})" if isinstance(part, Compound) else in_words(part, source)
            for part in node.parts
        )
        return "it is not so that " * (node.joint == "not") + f" {node.joint} ".join(parts)
    name = node.column.text
    others = [column_in_words(node.other.text, source)] if node.other else []
    for value in node.values:
        is_plain = not value.is_quoted and not _label(name, value.text, source)
        others.append(value.text if is_plain else answer_in_words(name, value.text, source))
    return f"{column_in_words(name, source)} {_SIGNS[node.sign]} {' or '.join(others)}".rstrip()


def formula_in_words(expression: Expression, source: Source | None) -> str:
    """Return an expression with each column's wording in place of its name."""

    def said(term: Term, is_inner: bool) -> str:
        if isinstance(term, float):
            return f"{term:g}"
        if isinstance(term, Name):
            return column_in_words(term.text, source)
        if not isinstance(term, Arithmetic):
            return f"(1 if {in_words(term, source)}, or else 0)"
        first, *others = (said(each, True) for each in term.terms)
        text = first + "".join(f" {sign.replace('*', '×')} {x}" for sign, x in zip(term.signs, others, strict=True))
        return f"({text})" if is_inner else text

    return said(expression.tree, False)


def column_in_words(name: str, source: Source | None) -> str:
    """Return a column's wording in quotation marks, since it may be a question. A name of one word needs none."""
    title = Questionnaire(source).title(name)
    return name if title == name and " " not in name else f"“{title}”"


def columns_in_words(names: Iterable[str], source: Source | None) -> str:
    return listing(dict.fromkeys(column_in_words(name, source) for name in names), _MOST_LISTED)


def answer_in_words(name: str, word: str, source: Source | None) -> str:
    """Return the answer that a label or a code stands for in a column, in quotation marks."""
    return f"“{_label(name, word, source) or word}”"


def _label(name: str, code: str, source: Source | None) -> str:
    """Return the label of a code. Empty if it has none, or is a label itself."""
    labels = source.codebook.labels_of(found[0]) if source and (found := source.matches(name)) else {}
    by_code = {fold(each): label for each, label in labels.items()}
    return "" if fold(code) in map(fold, labels.values()) else by_code.get(fold(code), "")

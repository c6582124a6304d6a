"""A user's conditions and codes in the words of the questionnaire, for a reader who has never seen the file."""

from multical_cli.columns.spelling import fold
from multical_cli.messages import listing
from multical_cli.report.view import View
from multical_cli.settings.conditions import Comparison, Compound

_SIGNS = {
    "in": "is",
    "not in": "is not",
    "<": "is under",
    "<=": "is at most",
    ">": "is over",
    ">=": "is at least",
    "blank": "is blank",
    "not blank": "is not blank",
}
_MOST_LISTED = 60


def mention(view: View, name: str) -> str:
    """Returns a column's title as part of a sentence. Wording is in quotation marks, since it may be a question."""
    title = view.title(name)
    return name if title == name and " " not in name else f"“{title}”"


def mentions(view: View, names: list[str]) -> str:
    return listing(dict.fromkeys(mention(view, name) for name in names), _MOST_LISTED)


def answer_in_words(view: View, name: str, word: str) -> str:
    """Returns the answer that a label or a code stands for in a column, in quotation marks."""
    return f"“{_label(view, name, word) or word}”"


def condition_in_words(view: View, node: Compound | Comparison) -> str:
    """Returns a clause such as: “Registered voter” is “Yes” and age is at least 18."""
    if isinstance(node, Comparison):
        return _comparison(view, node)
    parts = [
        f"({condition_in_words(view, part)})" if isinstance(part, Compound) else _comparison(view, part)
        for part in node.parts
    ]
    return f"it is not so that {parts[0]}" if node.joint == "not" else f" {node.joint} ".join(parts)


def _comparison(view: View, node: Comparison) -> str:
    name, words = node.column.text, [value.text for value in node.values]
    if node.other:
        rest = mention(view, node.other.text)
    elif node.sign in ("in", "not in"):
        rest = " or ".join(answer_in_words(view, name, word) for word in words)
    else:
        rest = "".join(f"{word} (“{label}”)" if (label := _label(view, name, word)) else word for word in words)
    return f"{mention(view, name)} {_SIGNS[node.sign]} {rest}".rstrip()


def _label(view: View, name: str, code: str) -> str:
    """Returns the label of a code. Empty if it has none, or is a label itself."""
    source = view.asked.source
    labels = source.codebook.labels_of(found[0]) if source and (found := source.matches(name)) else {}
    return "" if fold(code) in map(fold, labels.values()) else labels.get(code, "")

"""Find the answers that a declaration names, by label or by code."""

from collections.abc import Sequence

from multical_cli.columns.labels import Labels, without_code
from multical_cli.columns.spelling import as_text, fold
from multical_cli.settings.questions import Declaration, Word, Words


def values_named(word: Word, column: Labels) -> list[int]:
    """The distinct values that a word stands for, blank ones too. Text is first a label, and a number first a code."""
    key = fold(as_text(word))
    in_file = [column.codebook.get(raw, raw) for raw in column.stored]
    by_label = [column.texts, column.answers, in_file, list(map(without_code, in_file, column.stored))]
    for texts in [*by_label, column.stored] if isinstance(word, str) else [column.stored, *by_label]:
        if found := [code for code, text in enumerate(texts) if text and fold(text) == key]:
            return found
    return []


def answer_named(word: Word, columns: Sequence[Labels]) -> str | None:
    """The label of the answer that a word stands for, if one of the columns has it among its values or its labels."""
    key = fold(as_text(word))
    for column in columns:
        by_label = [text for text in column.codebook.values() if fold(text) == key]
        by_code = [text for code, text in column.codebook.items() if fold(code) == key]
        given = [column.answers[code].strip() for code in values_named(word, column)[:1]]
        given = [text if text and fold(text) != key else as_text(word) for text in given]
        if found := [*by_label, *by_code, *given] if isinstance(word, str) else [*by_code, *given, *by_label]:
            return found[0]
    return None


def listed_answers(declaration: Declaration, columns: Sequence[Labels]) -> list[str]:
    """The labels of the declared answers, in their order, and then that of any others. One declared blank is none."""
    blanks = {fold(answer_named(word, columns) or as_text(word)) for word in declaration.blank}
    labels = [label for label, _ in labelled_answers(declaration, columns) if fold(label) not in blanks]
    return list(dict.fromkeys([*labels, declaration.other] if labels and declaration.other else labels))


def labelled_answers(declaration: Declaration, columns: Sequence[Labels]) -> list[tuple[str, Words]]:
    """Each declared answer's label, with the words for its values."""
    return [
        (as_text(word), merged) if merged else (answer_named(word, columns) or as_text(word), (word,))
        for word, merged in declaration.answers
    ]


def new_labels(declaration: Declaration, columns: Sequence[Labels]) -> dict[int, str]:
    """The declared answer of each distinct value of the first column. The rest are the question's other columns."""
    column, named = columns[0], labelled_answers(declaration, columns)
    found = {code: label for label, _ in named for code in column.used() if fold(column.texts[code]) == fold(label)}
    return found | {code: label for label, words in named for word in words for code in values_named(word, column)}

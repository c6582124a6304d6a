"""Which columns are one question: tick boxes, later mentions, ranks, or the items of a grid."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

import numpy as np

from multical_cli import limits
from multical_cli.arrays import Ints
from multical_cli.columns.labels import Labels
from multical_cli.columns.numbers import is_number
from multical_cli.columns.questionnaire import Questionnaire
from multical_cli.columns.references import columns_like
from multical_cli.columns.source import Source
from multical_cli.columns.spelling import fold
from multical_cli.guesses.answers import given_labels
from multical_cli.guesses.columns import is_named_as_text
from multical_cli.guesses.exports.export import shared_start
from multical_cli.guesses.exports.stated import stated_by
from multical_cli.guesses.kinds import has_categories
from multical_cli.guesses.lists import SAYS_RANK, SAYS_SELECT_ALL
from multical_cli.guesses.nonanswers import blank_marks, is_no_answer, means_no_answer
from multical_cli.guesses.scales import scale_of
from multical_cli.guesses.ticks import are_boxes
from multical_cli.messages import Messages, listing
from multical_cli.settings.questions import Declaration

# A name's stem, as in q5_1, q5.1, q5r1 and q5a. The first that fits counts.
_STEMS = tuple(map(re.compile, (r"(.+(?:_| - | \[))[^_]+", r"(.+[./\[])\w+\]?", r"(.*\d[rR])\d+", r"(.*\d)[A-Za-z]")))
_END_OF_A_STEM = re.compile(r"[?:.)][ \[-]+| - ?| \[")
_RANK = re.compile(r"(rank(ed)? ?|#|choice )?(\d{1,2})(st|nd|rd|th)?\b.*")
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth")
# Columns exclude each other's answers if chance would give this many repeats, and they have under this share of that.
_REPEATS_EXPECTED, _REPEATS_ALLOWED = 8, 0.05


def guess_groups(columns: Mapping[str, Labels], stated: Sequence[Declaration]) -> list[Declaration]:
    """The questions that span several of these columns: as the file states, or else by their names' stems."""
    found: list[Declaration] = []
    taken: set[str] = set()
    for each in stated:
        own = [columns[name] for name in each.columns if name in columns]
        if len(own) > 1 and (each.has_options or not each.kind):
            found += _questions(each.name, own, "multi" if each.ticked else each.kind, is_stated=True)
            taken.update(each.columns)
    for name, own in _batteries([column for name, column in columns.items() if name not in taken]).items():
        if name not in {each.name for each in found}:
            found += _questions(name, own, "", is_stated=False)
    return found


def without_companions(names: Sequence[str], source: Source, messages: Messages) -> list[str]:
    """The columns that fit a question's pattern, less its write-ins, display order and timings."""
    asides = stated_by(source).asides if len(names) > 1 else {}
    left_out = {name: asides.get(name, "a write-in") for name in names if name in asides or is_write_in_of(name, names)}
    if not left_out or len(left_out) == len(names):
        return list(names)
    messages.note(f"Passed over: {listing(f'{name} ({reason})' for name, reason in left_out.items())}.")
    return [name for name in names if name not in left_out]


def is_write_in_of(name: str, names: Sequence[str]) -> bool:
    """Whether a column is named as the text of another among these, as Q5_4_TEXT is of Q5_4."""
    return is_named_as_text(name) and name.rpartition("_")[0] in names


def stem_and_endings(wordings: Sequence[str]) -> tuple[str, list[str]]:
    """The words that all the wordings start with, up to their last punctuation, and what each goes on to say."""
    common = shared_start(wordings)
    cut = max((found.end() for found in _END_OF_A_STEM.finditer(common)), default=0)
    is_bracketed = common[:cut].endswith("[")
    endings = [wording[cut:].removesuffix("]" if is_bracketed else "").strip() for wording in wordings]
    return common[:cut].rstrip(" -:["), endings


def rank_in(text: str) -> int | None:
    """The rank that a value such as "2", "2nd" or "Second choice" stands for."""
    if found := _RANK.fullmatch(fold(text)):
        return int(found[3])
    return next((rank for rank, word in enumerate(_ORDINALS, 1) if re.match(rf"(ranked )?{word}\b", fold(text))), None)


def hold_ranks(columns: Sequence[Labels]) -> bool:
    """Whether each column is an option and holds its rank, rather than being a place that holds an option."""
    labels = [label for label in given_labels(columns) if not means_no_answer(label) and fold(label) != "not ranked"]
    return all((rank := rank_in(label)) is not None and rank <= len(columns) for label in labels)


def are_plain_numbers(columns: Sequence[Labels]) -> bool:
    return all(is_number(label) for label in given_labels(columns) if not is_no_answer(label))


def never_repeat(columns: Sequence[Labels]) -> bool:
    """Whether hardly anyone has the same answer in two of the columns, where by chance many would."""
    codes = _common_codes(columns[:8])
    size = codes.max(initial=-1) + 1
    seen = expected = 0.0
    for first, second in combinations(codes, 2):
        both = (first >= 0) & (second >= 0)
        ours, theirs = (np.bincount(each[both], minlength=size) for each in (first, second))
        seen, expected = seen + (first == second)[both].sum(), expected + float(ours @ theirs / max(both.sum(), 1))
    return expected >= _REPEATS_EXPECTED and seen <= _REPEATS_ALLOWED * expected


def _common_codes(columns: Sequence[Labels]) -> Ints:
    """(columns, respondents), with −1 for a blank, a 0 or no answer."""
    numbers: dict[str, int] = {}
    rows = []
    for column in columns:
        lookup, marks = np.full(len(column.texts), -1), blank_marks(column)
        for code in column.used():
            if code not in marks and column.stored[code] != "0" and not means_no_answer(column.texts[code]):
                lookup[code] = numbers.setdefault(fold(column.texts[code]), len(numbers))
        rows.append(lookup[column.codes])
    return np.array(rows)


def _batteries(columns: Sequence[Labels]) -> dict[str, list[Labels]]:
    """The columns that share a stem, by their pattern. An ending that most names have, as _W75, is passed over."""
    endings = Counter(found[0] for column in columns if (found := re.search(r"_[^_]*[A-Za-z][^_]*$", column.column)))
    common = next((ending for ending, count in endings.most_common(1) if 2 * count > len(columns)), "")
    batteries = defaultdict(list)
    for column in columns:
        ending = common if column.column.endswith(common) else ""
        stems = (stem.fullmatch(column.column.removesuffix(ending)) for stem in _STEMS)
        if (found := next(filter(None, stems), None)) and not is_named_as_text(column.column):
            batteries[f"{found[1]}*{ending}"].append(column)
    return {name: own for name, own in batteries.items() if len(own) > 1}


def _questions(name: str, columns: list[Labels], kind: str, is_stated: bool) -> Iterator[Declaration]:
    """The question that these columns make, if they do. Ranks and mentions are a grid too, and so make two."""
    source = columns[0].source
    wording = fold(" ".join(f"{name} {Questionnaire(source).wording(column.column)}" for column in columns[:2]))
    is_boxes = kind == "multi" or (not kind and are_boxes(columns, bool(SAYS_SELECT_ALL.search(wording))))
    if not kind and not is_boxes:
        columns = _alike([column for column in columns if column.used()], is_stated)
        if len(columns) < 2:
            return
        if has_categories(columns[0]) and never_repeat(columns):
            is_ranking = (len(columns) > 2 and hold_ranks(columns)) or SAYS_RANK.search(wording)
            kind = "ranking" if is_ranking else "multi" if len(given_labels(columns)) > len(columns) else ""
    names = tuple(column.column for column in columns)
    if len(names) > limits.OUTCOME_LEVELS or (source.matches(name) and not source.question_named(name)):
        return
    fitting = [each for each in columns_like(name, source.columns) if each in names or not source.question_named(each)]
    fits = tuple(without_companions(fitting, source, Messages())) == names
    if kind and not is_boxes:
        stem = name.replace("*", "").rstrip(" -_[./").replace("__", "_")
        yield Declaration(
            f"{stem} ({'ranking' if kind == 'ranking' else 'any mention'})", (name,) if fits else names, kind
        )
    yield Declaration(name, () if fits else names, "multi" if is_boxes else "")


def _alike(columns: list[Labels], is_stated: bool) -> list[Labels]:
    """The columns that have the same answers as most of them do. None, unless nearly all do.

    Unless the file says that they are one question, numbers must be numbered, as q5_1 is, and so must a mere pair.
    """
    if len(columns) < 2:
        return []
    start, end = (len(shared_start([each.column[::way] for each in columns])) for way in (1, -1))
    is_one = is_stated or all(
        re.fullmatch(r"\d*|[A-Za-z]", each.column[start : len(each.column) - end]) for each in columns
    )
    answers = {
        each: set(map(fold, each.codebook.values() or given_labels([each])))
        if has_categories(each) and not (is_one and not each.codebook and are_plain_numbers([each]))
        else None
        for each in columns
    }
    model = sorted(columns, key=lambda column: len(answers[column] or ()))[len(columns) // 2]

    def is_like(column: Labels) -> bool:
        ours, theirs = answers[column], answers[model]
        if ours is None or theirs is None or bool(column.codebook) != bool(model.codebook):
            return ours is theirs and is_one
        shared, scale = len(ours & theirs), not column.codebook and scale_of(list(ours | theirs))
        return (3 * shared >= 2 * min(len(ours), len(theirs)) and (shared > 1 or is_one)) or bool(
            scale and not scale.strays
        )

    alike = list(filter(is_like, columns))
    return alike if 4 * len(alike) >= 3 * len(columns) and (is_one or len(alike) > 2) else []

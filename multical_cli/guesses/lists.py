"""Whether a column lists several options in each value, and where one option ends and the next begins."""

import ast
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import pairwise

from multical_cli import limits
from multical_cli.columns.labels import Labels
from multical_cli.columns.numbers import is_number
from multical_cli.columns.questionnaire import Questionnaire
from multical_cli.columns.spelling import fold
from multical_cli.guesses.guess import OTHER, Guess
from multical_cli.guesses.nonanswers import answers_in
from multical_cli.messages import counted, listing, quoted

SAYS_SELECT_ALL = re.compile(
    r"all that apply|(select|check|tick|choose|mark) (all|up to|any)|multiple (answers|responses)"
)
SAYS_RANK = re.compile(r"\brank|in order of|(first|1st|second|2nd) (choice|preference)")

# These also stand inside labels, so they split a column only where the parts are answers of their own.
_WORD_SEPARATORS = ("/", r"\+", "\n", " ")
_CODE_LIST = re.compile(r"[0-9]{1,2}(, ?[0-9]{1,2})+")
_ANY_SEPARATOR = re.compile(r"[\[,;|/+\s]")
_BRACKETS = re.compile(r"\([^()]*\)")
# Two parts that this many respondents gave, always side by side, are taken for one option.
_ALWAYS_TOGETHER = 5
# Parts that only one respondent gave are taken for write-ins if there are this many, and they are half of all.
_WRITE_INS = 5
_MOST_LISTS = 100_000


def listed_values(column: Labels) -> dict[int, str]:
    """The text of each distinct answer, without the comma that an empty write-in leaves at its end."""
    return {code: column.texts[code].strip().rstrip(", ") for code in answers_in(column)}


def literal_list(text: str) -> list[str] | None:
    """The items of a list as Parquet, Python or JSON gives it."""
    if text.startswith("[") and text.endswith("]") and len(text) < limits.CONDITION_LENGTH:
        with suppress(ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            items = ast.literal_eval(text)
            if isinstance(items, list):
                return [str(item).strip() for item in items if item is not None and str(item).strip()]
    return None


def separator_of(texts: Sequence[str]) -> str:
    """The pattern that parts the options. If some commas have no space after them, the rest are in labels."""
    texts = [_BRACKETS.sub("", text) for text in texts]
    if all(re.fullmatch(r"[\d ,]+", text) for text in texts):
        return "[ ,]+"
    having = Counter(mark for text in texts for mark in "|;," if mark in text)
    # One semicolon in a write-in does not outvote the commas between all the other options.
    for mark in (re.escape(mark) for mark in "|;" if having[mark] and 10 * having[mark] > having[","]):
        if _has_recurring_parts(texts, mark) or not _has_recurring_parts(texts, ","):
            return mark
    if not having[","]:
        return next((mark for mark in _WORD_SEPARATORS if _splits_into_answers(texts, mark)), ",")
    tight = sum(bool(re.search(r",(?! |\d{3}\b)", text)) for text in texts)
    return r",(?! |\d{3}\b)" if 10 * tight > having[","] else ", "


def split(text: str, separator: str) -> list[str]:
    """The parts of one value. A separator inside brackets parts nothing."""
    if (items := literal_list(text)) is not None:
        return items
    text = text.strip("[] ") if text.startswith("[") and text.endswith("]") else text
    masked = _BRACKETS.sub(lambda found: "_" * len(found[0]), text)
    cuts = [0, *(at for found in re.finditer(separator, masked) for at in found.span()), len(text)]
    return [part for start, end in zip(cuts[::2], cuts[1::2], strict=True) if (part := text[start:end].strip())]


def guess_options(guess: Guess, column: Labels) -> dict[int, list[str]]:
    """The options in each distinct value, in the order given. Write-ins become one option."""
    texts = listed_values(column)
    separator = separator_of(list(texts.values()))
    parts = {code: split(text, separator) for code, text in texts.items()}
    spelling = {fold(part): part for part, _ in reversed(_uses(parts, column).most_common())}
    parts, doubts = {code: [spelling[fold(part)] for part in own] for code, own in parts.items()}, []
    if separator == ", " and not any(map(literal_list, texts.values())):
        parts, unsure = _rejoined(parts, column)
        doubts += [
            f"{listing(map(quoted, unsure), 3)} is read as one option, since its parts always come together"
        ] * bool(unsure)
    uses = _uses(parts, column)
    rare = {part for part, count in uses.items() if count == 1 and not is_number(part)}
    if len(uses) > limits.OUTCOME_LEVELS:
        least = sorted(uses.values())[-limits.OUTCOME_LEVELS // 2]
        rare |= {
            part for part, count in uses.items() if count <= min(least, uses.total() // 200) and not is_number(part)
        }
    is_long_tail = 2 * len(rare) >= len(uses) or len(uses) > limits.OUTCOME_LEVELS
    if len(rare) < _WRITE_INS or not is_long_tail or 2 * sum(uses[part] for part in rare) > uses.total():
        rare = set()
    other = guess.given.other or OTHER
    if rare and not guess.given.other:
        doubts.append(f"{counted(len(rare), 'rare answer')}, such as {quoted(min(rare))}, are read as write-ins")
    if twins := [part for part in uses if re.fullmatch(r"\d+\.\d+0", part) and part.rstrip("0") in uses]:
        doubts.append(
            f"{quoted(twins[0])} and {quoted(twins[0].rstrip('0'))} are two options, though a spreadsheet "
            "may have made the one from the other"
        )
    if doubts:
        options = sorted(set(uses) - rare)
        guess.doubt(
            f"{'; '.join(doubts)}.",
            ("with each option whole", {"answers": options, **({"other": other} if rare else {})}),
        )
    return {code: [other if part in rare else part for part in own] for code, own in parts.items()}


def kind_of_list(guess: Guess, column: Labels) -> str:
    """The kind of a column of lists, "multi" or "ranking". Empty for any other, and where that is unsure."""
    example, is_sure = _a_list_among(column)
    if example and not is_sure:
        guess.doubt(
            f"{quoted(example)} is read as one answer.",
            ("if it lists several", {"kind": "multi"}),
            ("if it is one", {"kind": "numeric" if _CODE_LIST.fullmatch(example) else "categorical"}),
        )
    if not is_sure:
        return ""
    texts = list(listed_values(column).values())
    separator = separator_of(texts)
    kind = "ranking" if are_rankings([split(text, separator) for text in texts]) else "multi"
    guess.note(
        f"values such as {quoted(example)} are read as {'a ranking' if kind == 'ranking' else 'lists of options'}."
    )
    return kind


def are_rankings(lists: Sequence[Sequence[str]]) -> bool:
    """Whether everyone lists the same options, in orders that differ."""
    return len({frozenset(own) for own in lists if own}) == 1 < len({tuple(own) for own in lists if own})


def is_list(column: Labels) -> bool:
    """Whether a column may hold lists of options, however many different values it has."""
    return bool(_a_list_among(column)[0])


def _a_list_among(column: Labels) -> tuple[str, bool]:
    """A value made of parts that are answers too, and whether that is sure."""
    if len(column.codebook) > 1 or column.is_banded or not _ANY_SEPARATOR.search("".join(column.texts)):
        return "", False
    if not 1 < len(texts := list(listed_values(column).values())) <= _MOST_LISTS:
        return "", False
    wording = fold(f"{column.column} {Questionnaire(column.source).wording(column.column)}")
    said_so = bool(SAYS_SELECT_ALL.search(wording) or SAYS_RANK.search(wording))
    if all(literal_list(text) is not None for text in texts):
        return max(texts, key=len), True
    separator = separator_of(texts)
    lists = {text: parts for text in texts if len(parts := split(text, separator)) > 1}
    if not lists or (separator == " " and not said_so):
        return "", False
    if are_rankings([lists.get(text, [text]) for text in texts]):
        return next(iter(lists)), len(lists) > 2
    if all(map(_CODE_LIST.fullmatch, lists)):
        # Codes in a list rise, which decimals with a comma seldom all do.
        if not all(0 < int(a) < int(b) for parts in lists.values() for a, b in pairwise(parts)):
            return next(iter(lists)) if max(map(len, lists.values())) > 2 else "", said_so
        return next(iter(lists)), said_so or max(map(len, lists.values())) > 2
    uses, alone = Counter(part for text in texts for part in lists.get(text, [text])), set(texts)
    known = [text for text, parts in lists.items() if not is_number(text) and all(uses[part] > 1 for part in parts)]
    if not (found := [text for text in known if alone & set(lists[text]) or said_so]):
        return next(iter(lists)) if SAYS_SELECT_ALL.search(wording) and separator != " " else "", False
    rows = {text: int(column.rows[code]) for code, text in listed_values(column).items()}
    is_common = 2 * sum(rows[text] for text in known) > sum(rows[text] for text in lists)
    is_combined = sum(set(lists[text]) <= alone for text in known) >= 3 or max(len(lists[text]) for text in known) > 2
    if not is_common and len(texts) > limits.OUTCOME_LEVELS:
        return "", False
    return found[0], is_common and (said_so or (is_combined and len(known) >= 3 and separator not in _WORD_SEPARATORS))


def _uses(parts: Mapping[int, Sequence[str]], column: Labels) -> Counter[str]:
    """How many respondents gave each part."""
    uses: Counter[str] = Counter()
    for code, own in parts.items():
        uses.update(dict.fromkeys(own, int(column.rows[code])))
    return uses


def _rejoined(parts: dict[int, list[str]], column: Labels) -> tuple[dict[int, list[str]], list[str]]:
    """Join the parts that always come side by side, since an option may hold a comma. Also give those that are unsure.

    A part in lower case, among options that start with capitals, surely goes on from the one before.
    """
    uses, pairs = _uses(parts, column), Counter[tuple[str, str]]()
    for code, own in parts.items():
        pairs.update(dict.fromkeys(pairwise(own), int(column.rows[code])))
    has_capitals = 2 * sum(column.rows[code] for code, own in parts.items() if own and own[0][0].isupper()) > sum(
        column.rows[code] for code in parts
    )
    together = {pair: count for pair, count in pairs.items() if count == uses[pair[0]] == uses[pair[1]]}
    sure = {
        pair for pair, count in pairs.items() if has_capitals and pair[1][0].islower() and 1 < count == uses[pair[1]]
    }
    sure = {pair for pair in sure if pair in together or pairs[pair] >= _ALWAYS_TOGETHER}
    sure |= {pair for pair in pairs if re.match(r"(etc|e\.g|i\.e)\b", pair[1])}
    joins = sure | {pair for pair, count in together.items() if count >= _ALWAYS_TOGETHER}
    joined, unsure = {}, set()
    for code, own in parts.items():
        joined[code] = own[:1]
        for pair in pairwise(own):
            if pair in joins:
                joined[code][-1] += f", {pair[1]}"
                unsure |= set() if pair in sure else {", ".join(pair)}
            else:
                joined[code].append(pair[1])
    return joined, sorted(unsure)


def _has_recurring_parts(texts: Sequence[str], mark: str) -> bool:
    """Whether a mark cuts from some value a part that another value has too."""
    lists = [[part.strip() for part in re.split(mark, text) if part.strip()] for text in texts]
    uses = Counter(part for parts in lists for part in set(parts))
    return any(uses[part] > 1 for parts in lists if len(parts) > 1 for part in parts)


def _splits_into_answers(texts: Sequence[str], mark: str) -> bool:
    lists = [[part.strip() for part in re.split(mark, text.strip())] for text in texts]
    uses = Counter(part for parts in lists for part in parts)
    recurring = sum(count > 1 for count in uses.values())
    return any(len(parts) == 1 and uses[parts[0]] > 1 for parts in lists) and recurring > len(uses) * 2 / 3

"""Find the choice that a word may be a misspelling of. One that is spelt alike and means something else is none."""

import difflib
import re
import unicodedata
from collections.abc import Iterable

_LONGEST = 200
_TRIED = 20
# How alike two words must be, out of 1, for one to be a slip for the other among words that agree.
_SLIP = 0.7
_WORD = re.compile(r"[^\W\d_]+")
# A number of its own, and not the digits that end a name such as q11.
_NUMBER = re.compile(r"(?:^-|(?<![^\W_]))\d+")
# Words and signs that turn a label's meaning. Two labels must have the same of these kinds.
_TURNS = [
    re.compile(rf"\b({words})\b|{signs}")
    for words, signs in (
        ("not?|non|none|never|neither|without|cannot|ex|former|nicht|keine?|pas|nao", "n't"),
        ("less|under|below|fewer|younger", "[<≤]"),
        ("more|over|above|older|higher|plus|up", "[>≥+]"),
    )
]
_NEGATING_PREFIXES = ("un", "in", "im", "ir", "il", "dis", "des", "non", "anti", "mis", "ab", "fe", "wo")
_OPPOSITE_STEMS = (
    ("north", "south"), ("east", "west"), ("incr", "decr"), ("incl", "excl"), ("inter", "exter"), ("inner", "outer"),
    ("over", "under"), ("major", "minor"), ("ful", "less"), ("more", "less"), ("most", "least"), ("min", "max"),
    ("mother", "father"), ("left", "right"), ("rural", "urban"), ("positiv", "negativ"), ("high", "low"),
    ("employee", "employer"), ("homo", "hetero"), ("rising", "falling"), ("better", "worse"),
)  # fmt: skip


def nearest(word: str, choices: Iterable[str], cutoff: float = 0.6) -> str | None:
    """Return the choice that is spelt most like the word, if it is near enough and may mean the same."""
    folded, typed = {choice.casefold(): choice for choice in choices}, word.casefold()[:_LONGEST]
    matches = difflib.get_close_matches(typed, folded, n=_TRIED, cutoff=cutoff)
    return next((folded[match] for match in matches if not _differ_in_meaning(typed, match[:_LONGEST])), None)


def _differ_in_meaning(first: str, second: str) -> bool:
    first, second = _plain(first), _plain(second)
    if _differ_in_numbers(first, second):
        return True
    if re.sub(r"[\s'.-]", "", first) == re.sub(r"[\s'.-]", "", second):
        return False
    if any(bool(turn.search(first)) != bool(turn.search(second)) for turn in _TURNS):
        return True
    ours, theirs = _words(first), _words(second)
    shared, ours, theirs = ours & theirs, ours - theirs, theirs - ours
    if any(_are_opposite(a, b) or _are_opposite(b, a) for a in ours for b in theirs):
        return True
    # "Very good" and "Very poor": one word stands in the place of another.
    is_phrase = shared or len(ours) + len(theirs) > 2
    return bool(is_phrase and _has_a_word_of_its_own(ours, theirs) and _has_a_word_of_its_own(theirs, ours))


def _plain(text: str) -> str:
    """Return the text without accents, underscores, curly apostrophes, or marks between thousands."""
    bare = "".join(each for each in unicodedata.normalize("NFKD", text) if not unicodedata.combining(each))
    return re.sub(r"(?<=\d)[,.](?=\d{3}\b)", "", bare.replace("_", " ").replace("’", "'"))


def _differ_in_numbers(first: str, second: str) -> bool:
    """Whether two texts have other numbers. A name's digits may have one too many or too few, as q11 has for q1."""
    ours, theirs = ([int(number) for number in _NUMBER.findall(text)] for text in (first, second))
    short, long = sorted((re.sub(r"\D", "", text) for text in (first, second)), key=len)
    if ours and theirs:
        return ours != theirs or (len(short) == len(long) and short != long)
    return bool(short) and short not in (long, *(long[:at] + long[at + 1 :] for at in range(len(long))))


def _words(text: str) -> set[str]:
    return {word for word in _WORD.findall(text) if not any(turn.fullmatch(word) for turn in _TURNS)}


def _are_opposite(word: str, other: str) -> bool:
    """Whether a word is the other with a prefix that negates it, or has the contrary of one of its stems."""
    if word.endswith(other) and 2 <= len(word) - len(other) <= 4:
        return True
    rests = (word.removeprefix(each) for each in _NEGATING_PREFIXES if word.startswith(each))
    return any(_likeness(rest, other) > max(_likeness(word, other), _SLIP) for rest in rests) or any(
        a in word and b in other and a not in other and b not in word for a, b in _OPPOSITE_STEMS
    )


def _has_a_word_of_its_own(words: set[str], others: set[str]) -> bool:
    """Whether some word is neither a slip for one of the others nor the start of one, as an abbreviation is."""
    return any(
        not any(word.startswith(other) or other.startswith(word) or _likeness(word, other) >= _SLIP for other in others)
        for word in words
    )


def _likeness(first: str, second: str) -> float:
    return difflib.SequenceMatcher(None, first, second).ratio()

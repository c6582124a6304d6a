"""Match labels of no known topic by their spelling."""

import re
from collections.abc import Sequence

from multical_cli.columns.spelling import fold
from multical_cli.matching.topics.topic import bare_label, yes_or_no
from multical_cli.messages import quoted


def same_labels(ours: Sequence[str], theirs: Sequence[str]) -> tuple[dict[str, str], list[str]]:
    """Return the label of `theirs` that each of `ours` is, if any, and a doubt for each that is only spelt like it.

    Labels that merely look alike are not matched: "Unemployed" is not "Employed", nor "Northeast" "Northwest".
    """
    found: dict[str, str] = {}
    for key in (fold, _words):
        keys = [key(label) for label in theirs]
        by_key = {own: label for own, label in zip(keys, theirs, strict=True) if keys.count(own) == 1}
        found |= {label: by_key[key(label)] for label in ours if label not in found and key(label) in by_key}
    unclaimed, doubts = [label for label in theirs if label not in found.values()], []
    for label in [label for label in ours if label not in found][:100]:
        near = [other for other in theirs if _is_slip(fold(label), fold(other))] or [
            other for other in unclaimed if fold(other).startswith(fold(label)) and fold(other).isalpha()
        ]
        if len(near) == 1:
            found[label] = near[0]
            doubts.append(f"{quoted(label)} is taken to be {quoted(near[0])}, by its spelling alone.")
    return found, doubts


def _words(label: str) -> str:
    """A label without its leading code and its punctuation. Signs, and the marks among digits, are kept."""
    text = bare_label(label).replace("&", " and ")
    if text in ("yes", "no", "y", "n", "true", "false"):
        return str(yes_or_no(text))
    return " ".join(re.sub(r"(?<!\d)[,.:;/()'\"]|(?<=[^\W\d])-(?=[^\W\d])", " ", text).split())


def _is_slip(typed: str, meant: str) -> bool:
    """Whether one letter of a long word is dropped, added or changed, or two are swapped."""
    words = [(one, other) for one, other in zip(typed.split(), meant.split(), strict=False) if one != other]
    if len(typed.split()) != len(meant.split()) or len(words) != 1:
        return False
    one, other = words[0]
    same = next((at for at, (x, y) in enumerate(zip(one, other, strict=False)) if x != y), min(len(one), len(other)))
    if not (one + other).isalpha() or len(other) < 4 or not same:
        return False
    is_long, one, other = len(other) > 4, one[same:], other[same:]
    return one[1::-1] + one[2:] == other or (is_long and (one[1:] in (other, other[1:]) or one == other[1:]))

"""Make one column from the waves' own, whose types, codes and labels may differ."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import pyarrow as pa

from multical_cli.columns.codebook import Codebook
from multical_cli.columns.distinct import encode, plain
from multical_cli.columns.numbers import is_number
from multical_cli.columns.questionnaire import Questionnaire
from multical_cli.columns.references import is_pattern
from multical_cli.columns.source import Source, WaveDifference
from multical_cli.columns.spelling import as_text, fold, fold_name, natural_key, squeezed
from multical_cli.frozen import frozen
from multical_cli.messages import listing, pasteable, printable, quoted
from multical_cli.settings.questions import Declaration

# A warning spells out its ways out only for so many reworded answers.
_MOST_SHOWN = 6


@frozen
class WavePart:
    """One wave's share of a column."""

    wave: str
    source: Source
    column: str
    values: pa.ChunkedArray

    @property
    def codebook(self) -> Codebook:
        return self.source.codebook

    def described(self, attribute: str) -> Any:
        return getattr(self.codebook, attribute).get(self.column)

    def as_text(self, is_labelled: bool) -> pa.Array:
        codes, stored = encode(self.values)
        return pa.array(self.codebook.texts_of(self.column, stored) if is_labelled else stored, pa.string()).take(codes)


def one_column(
    column: str, parts: Sequence[WavePart], declarations: Sequence[Declaration]
) -> tuple[list[pa.Array], dict[str, Any], list[WaveDifference]]:
    """Return the waves' values in one type, the codebook's entries for them, and how the waves differ.

    Where a code's meaning differs, the labels are kept in place of the codes. The column's `declarations` may say that
    two labels mean the same.
    """
    wordings = [wording for part in parts if (wording := part.described("column_labels"))]
    described: dict[str, Any] = {"column_labels": wordings[-1]} if wordings else {}
    described |= {key: value for part in parts for key in ("members", "import_ids") if (value := part.described(key))}
    if order := [level for part in parts[::-1] for level in Questionnaire(part.source).listed_order(part.column)]:
        described["level_orders"] = list(dict.fromkeys(order))
    differences = list(_reworded(column, parts, declarations))
    is_alike = all(
        part.described(attribute) == parts[0].described(attribute)
        for part in parts
        for attribute in ("missing_ranges", "clocks")
    )
    relabelled = list(_relabelled(column, parts, declarations))
    is_recoded = any(each.is_warning for each in relabelled)
    if not is_alike and not is_recoded and (uneven := _blank_in_some(parts)):
        text = (
            f"{quoted(column)}: {listing(uneven)} is declared missing in some waves' files and is an answer in "
            "others, so their bases differ. If it is an answer, stop declaring it missing. Only if it means no "
            "answer, name it with --missing-values, which makes it blank in all."
        )
        differences.append(WaveDifference(column, text))
    if is_recoded or not is_alike:
        return [part.as_text(is_labelled=True) for part in parts], described, differences + relabelled
    for attribute in ("missing_ranges", "clocks", "formats", "measures"):
        if (value := parts[0].described(attribute)) is not None:
            described[attribute] = value
    if any(part.column in part.codebook.tagged for part in parts):
        described["tagged"] = True
    arrays = [plain(part.values) for part in parts]
    if len({array.type for array in arrays}) > 1:
        arrays = [part.as_text(is_labelled=False) for part in parts]
        labels: dict[Any, str] = {
            code: text for part in parts for code, text in part.codebook.labels_of(part.column).items()
        }
    else:
        labels = {code: text for part in parts for code, text in (part.described("value_labels") or {}).items()}
    return arrays, described | ({"value_labels": labels} if labels else {}), differences + relabelled


def _reworded(column: str, parts: Sequence[WavePart], declarations: Sequence[Declaration]) -> Iterator[WaveDifference]:
    """Yield a warning if the question's words differ, since a name may be used again for another question.

    A user who has given the column its own wording has seen to that. A grid's wording says nothing of its items.
    """
    if any(
        (each.wording and len(each.columns) < 2 and not any(map(is_pattern, each.columns)))
        or fold_name(column) in (fold_name(name) for name, _ in each.items)
        for each in declarations
    ):
        return
    worded = [(part, text) for part in parts if squeezed(text := Questionnaire(part.source).wording(part.column))]
    worded = [(part, text) for part, text in worded if squeezed(text) != squeezed(column)]
    if others := [(part, text) for part, text in worded if squeezed(text) != squeezed(worded[-1][1])]:
        (first, before), (last, after) = others[-1], worded[-1]
        pairs = enumerate(zip(before.split(), after.split(), strict=False))
        start = next((at for at, (ours, theirs) in pairs if squeezed(ours) != squeezed(theirs)), 0)
        before, after = (quoted("... " * bool(start) + " ".join(text.split()[start:])) for text in (before, after))
        rules = [word for part, _ in others for word in ("--rename", f"{part.wave}={column}={column}_earlier")]
        yield WaveDifference(
            column,
            f"{quoted(column)} is worded {before} in {quoted(first.wave)} and {after} in {quoted(last.wave)}. If these "
            f"are two questions, its changes are false: part them with {printable(pasteable(*rules))}. If they are "
            "one, give the question a wording in a config.",
            wordings=list({squeezed(text): text for _, text in others}.values()),
        )


def _relabelled(
    column: str, parts: Sequence[WavePart], declarations: Sequence[Declaration]
) -> Iterator[WaveDifference]:
    """Yield what is to be said of codes whose labels differ. It is a warning unless each code has one meaning."""
    spellings: dict[str, dict[str, str]] = defaultdict(dict)
    codes: dict[str, set[frozenset[str]]] = defaultdict(set)
    for part in parts:
        own = defaultdict(set)
        for code, text in part.codebook.labels_of(part.column).items():
            spellings[code][fold(text)] = text
            own[fold(text)].add(code)
        for label, each in own.items():
            codes[label].add(frozenset(each))
    if any(len(each) > 1 for each in codes.values()):
        text = "is coded differently between the waves, so its answers are matched by label, and have no codes."
        yield WaveDifference(column, f"{quoted(column)} {text}")
        return
    reworded = {code: tuple(own.values()) for code, own in spellings.items() if len(own) > 1}
    apart = {code: own for code, own in reworded.items() if not any(_joins(each, code, own) for each in declarations)}
    if apart:
        answers = [code for code in spellings if any(part.codebook.texts_of(part.column, [code])[0] for part in parts)]
        yield WaveDifference(column, _advice(column, apart, answers), labels=tuple(apart.values()))
    elif reworded:
        text = f"{quoted(column)} has one answer for each code, as declared, though {_changes(reworded)}."
        yield WaveDifference(column, text, is_warning=False)


def _joins(declaration: Declaration, code: str, labels: Sequence[str]) -> bool:
    """Whether a declaration names a code itself, or else puts all of its labels in one answer."""
    answers = [{fold(as_text(word)) for word in (label, *words)} for label, words in declaration.answers]
    values = [word for label, words in declaration.answers for word in words or (label,)]
    by_code = fold(code) in {fold(as_text(word)) for word in (*values, *declaration.blank)}
    return by_code or any(set(map(fold, labels)) <= answer for answer in answers)


def _changes(reworded: dict[str, tuple[str, ...]]) -> str:
    return listing(
        (f"code {code} goes from {' to '.join(map(quoted, own))}" for code, own in reworded.items()), _MOST_SHOWN
    )


def _advice(column: str, reworded: dict[str, tuple[str, ...]], codes: Sequence[str]) -> str:
    listed = ", ".join(code if is_number(code) else f'"{code}"' for code in sorted(codes, key=natural_key))
    moves = [
        word for *olds, new in reworded.values() for old in olds for word in ("--collapse", f"{column}:{old}={new}")
    ]
    flags = f"; or, for the shares alone, say {pasteable(*moves)}" if len(reworded) <= _MOST_SHOWN else ""
    return printable(
        f"{quoted(column)} is labelled differently between the waves: {_changes(reworded)}. Each label counts as an "
        "answer of its own, which is right if the meaning changed. If only the wording did, their changes are false: "
        f"put answers = [{listed}] under {Declaration(column).title} in a config{flags}."
    )


def _blank_in_some(parts: Sequence[WavePart]) -> list[str]:
    """The answers that one wave has and another wave's file would make blank, as they are shown."""
    found = []
    for part in parts:
        stored = encode(part.values)[1]
        readings = [other.codebook.texts_of(other.column, stored) for other in parts]
        own = part.codebook.texts_of(part.column, stored)
        found += [quoted(text) for text, *others in zip(own, *readings, strict=True) if text and not all(others)]
    return list(dict.fromkeys(found))

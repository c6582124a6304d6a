"""What the record, the page and the workbook are told about a book, and the notes that follow from it."""

from collections.abc import Sequence
from dataclasses import asdict
from itertools import pairwise
from typing import Any

import numpy as np

from multical_cli.inputs.stages import Roles
from multical_cli.messages import Messages, capitalised, counted, listing, pasteable, printable, quoted
from multical_cli.questions.choosing import ChosenQuestions
from multical_cli.statistics.estimates import Figures
from multical_cli.tabulation.book import Book
from multical_cli.tabulation.figures import Wave
from multical_cli.tabulation.identities import Identities
from multical_cli.tabulation.overlap import Overlap

_OVERLAP = (
    " Where a banner's question took several answers, a respondent may be in several of its columns, and the tests "
    "allow for that."
)


def describe_book(book: Book, chosen: ChosenQuestions, cells: Figures, n: int, messages: Messages) -> dict[str, Any]:
    """The book's part of the summary. `cells` is (waves, rows, columns), and `n` counts all waves' respondents."""
    columns, starts = book.columns, np.cumsum([0, *(len(question.measures) for question in book.questions[:-1])])
    bases = np.maximum.reduceat(cells.n[:, :, 0], starts, axis=1).sum(axis=0)
    questions = [
        {
            "name": question.name,
            "wording": question.wording,
            "kind": question.kind,
            "grid": question.grid,
            "base": question.declaration.base,
            "n": answers,
            "is_filtered": answers < n,
            "notes": _sentences(
                question.left_out, *dict.fromkeys(each.note for each in question.measures if each.kind == "mean")
            ),
            "warnings": chosen.doubts.get(question.name, []),
        }
        for question, answers in zip(book.questions, bases.tolist(), strict=True)
    ]
    banners = [
        {
            "name": banner.name,
            "wording": wording,
            "groups_overlap": bool(columns.overlap[span.start]),
            "groups": [{"label": columns.groups[column], "letter": columns.letters[column]} for column in span],
        }
        for banner, wording, span in zip(columns.banners, columns.wordings, columns.spans, strict=True)
    ]
    _note_small_groups(book, cells, messages)
    return {
        "questions": questions,
        "banners": banners,
        "skipped": [{"column": column, "reason": reason} for column, reason in chosen.skipped.items()],
        "tests": {**asdict(book.rule), "letters": book.rule.of_letters + _OVERLAP * bool(columns.overlap.any())},
    }


def describe_waves(waves: Sequence[Wave], identities: Identities, roles: Roles, messages: Messages) -> dict[str, Any]:
    overlaps = [Overlap.of(first, second, identities) for first, second in pairwise(waves)]
    people = [each.people.shape[1] for each in overlaps]
    clusters = [each.clusters.shape[1] if "cluster" in roles.plain else 0 for each in overlaps]
    shared = [f"up to {counted(max(counts), noun)}" for counts, noun in ((people, "respondent"), (clusters, "cluster"))
              if any(counts)]  # fmt: skip
    if overlaps and roles.replicates:
        messages.note("The changes' standard errors take each of the file's replicates to run through all the waves.")
    elif any(
        units and both == each.movers.shape[1] for each, both, units in zip(overlaps, people, clusters, strict=True)
    ):
        column = roles.plain["cluster"]
        messages.warn(
            f"A wave shares up to {counted(max(clusters), 'cluster')} with the one before, to judge by the labels in "
            f"{quoted(column)} alone. If the same places were sampled again, the tests of change are right. If each "
            "wave numbers its own clusters, they may mark too much as significant: say "
            f"{printable(pasteable('--cluster', f'{roles.each}:{column}'))}."
        )
    elif shared:
        messages.note(f"A wave shares {listing(shared)} with the one before, and the tests of change allow for that.")
    elif overlaps:
        advice = "" if "id" in roles.plain else " If some respondents are in several, name them with --id."
        messages.note(f"The waves are taken as independent samples.{advice}")
    return {
        "waves": [wave.label for wave in waves],
        "people": len(np.unique(identities.person[np.concatenate([wave.at for wave in waves])])),
        "overlap": [
            {"from": each.waves[0].label, "to": each.waves[1].label, "respondents": both, "clusters": units}
            for each, both, units in zip(overlaps, people, clusters, strict=True)
        ],
    }


def _sentences(*notes: str) -> list[str]:
    return [f"{capitalised(note)}." for note in notes if note]


def _note_small_groups(book: Book, cells: Figures, messages: Messages) -> None:
    is_never_enough = cells.n_eff.max(axis=(0, 1)) < book.rule.small_base
    for banner, span in zip(book.columns.banners, book.columns.spans, strict=True):
        if small := [book.columns.groups[column] for column in span if is_never_enough[column]]:
            advice = "" if book.columns.overlap[span.start] else " --collapse or --derive can merge them."
            messages.warn(
                f"Groups of {printable(banner.name)} with {book.rule.small} are flagged, and not tested: "
                f"{listing(small)}.{advice}"
            )

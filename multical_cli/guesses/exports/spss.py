"""SPSS's multiple response sets. A set of dichotomies is tick boxes; one of categories may be mentions or a grid."""

from collections import defaultdict

from multical_cli.columns.spelling import as_text
from multical_cli.guesses.exports.export import Export, pattern_of


def read_sets(export: Export) -> None:
    book, sets = export.source.codebook, defaultdict(list)
    for column in export.source.columns:
        if (member := book.members.get(column)) and member.maker == "SPSS":
            sets[member.question].append(column)
    for name, columns in sets.items():
        if len(columns) < 2:
            continue
        member = book.members[columns[0]]
        stem, items = export.stem_and_items(columns, (" - ", ": ", "? "))
        counted = as_text(member.counted)
        # Waves that are coded unlike are stacked by their labels, and then the counted value is gone.
        is_held = any(counted in book.labels_of(column) for column in columns) or counted in export.values(*columns)
        export.state(
            columns,
            items,
            name=f"{name}*" if pattern_of(columns).startswith("*") else "",
            wording=max(stem, member.wording.strip(), key=len),
            kind="multi" if counted else "",
            ticked=(float(counted),) if counted and is_held else (),
        )

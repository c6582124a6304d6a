"""The rows of a Qualtrics export that are seldom wanted: previews, tests, spam and unfinished responses."""

from collections import Counter
from collections.abc import Iterator

from multical_cli.columns.distinct import encode
from multical_cli.columns.source import Source
from multical_cli.columns.spelling import fold, spelt_name, spelt_value, squeezed
from multical_cli.messages import counted, pasteable, printable

# Qualtrics' own columns, and their values as codes and as text. The first of two columns that shows any is named.
_TRIALS = {
    "status": {"1", "2", "8", "9", "12", "17", "survey preview", "survey test", "spam", "survey preview spam"}
    | {"imported spam", "offline survey preview"},
    "distributionchannel": {"preview", "test"},
}
_UNFINISHED = {"finished": {"0", "false"}}


def response_hints(source: Source) -> Iterator[tuple[str, str]]:
    """Each warning, with the column that its --where names."""
    wording = source.codebook.column_labels
    # The oldest exports call their own columns V1, V2 and so on.
    own = {
        squeezed(wording.get(name) or "") if name[:1] == "V" and name[1:].isdigit() else squeezed(name): name
        for name in source.columns
    }
    if "responseid" not in own or not {"startdate", "recordeddate", "distributionchannel"} & own.keys():
        return
    for marks, what in ((_TRIALS, "previews, tests or spam"), (_UNFINISHED, "unfinished")):
        found = (_hint(source, own[name], values, what) for name, values in marks.items() if name in own)
        if hint := next(filter(None, found), None):
            yield hint


def _hint(source: Source, column: str, marks: set[str], what: str) -> tuple[str, str] | None:
    codes, stored = encode(source.read([column])[column])
    rows = Counter(stored[code] for code in codes.tolist())
    if not (values := sorted(value for value in rows if fold(value) in marks)):
        return None
    marked, everyone = sum(rows[value] for value in values), len(codes) - len(source.empty_rows())
    shown = ", ".join(map(spelt_value, values))
    condition = f"{spelt_name(column)} {f'not in ({shown})' if len(values) > 1 else f'!= {shown}'}"
    advice = "Leave them out with" if marked < everyone else "Nobody would be left by"
    return column, (
        f"{source.name}: {marked:,} of {counted(everyone, 'response')} are marked as {what}, and count like any other. "
        f"{advice} {printable(pasteable('--where', condition))}."
    )

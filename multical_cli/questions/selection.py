"""From the columns that `--questions` or `--outcome` names to the declarations that are to be read."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from multical_cli.arrays import Mask
from multical_cli.columns.references import columns_like
from multical_cli.columns.source import Declared, Source
from multical_cli.frozen import frozen
from multical_cli.guesses.groups import without_companions
from multical_cli.messages import Messages
from multical_cli.settings.questions import RATIO, Declaration


@frozen
class Selection:
    """A declaration, the user's or a guess, with its columns. If only some of those are `wanted`, that has them.

    asked: (rows of the file,), who meets its `among`. It `is_declared` if it is the user's.
    quotient: for a ratio, the numbers above and below the line.
    """

    declaration: Declaration
    columns: tuple[str, ...]
    wanted: tuple[str, ...] = ()
    asked: Mask | None = None
    is_declared: bool = False
    quotient: "tuple[Selection, ...]" = ()


def select(
    kinds: Mapping[str, str | None],
    boxes: Mapping[str, tuple[str, ...]],
    source: Source,
    messages: Messages,
    guessed: Sequence[Declaration] = (),
    named: Collection[str] = (),
) -> list[Selection]:
    """A selection for each question, in the order of its first column.

    `kinds` has each column's suffix, and `boxes` the columns of each word that ends in :multi or :ranking, or is
    a ratio. `guessed` are groups of columns. A column that is `named` keeps its own name, where a declaration gives it
    another.
    """
    found: dict[tuple[str, str], Selection] = {}
    taken = {name for each in source.questions for name in (*each.columns, *each.owned)}
    for each in guessed:
        words = each.columns or (each.name,)
        names = [
            x for word in words for x in ([word] if word in source.columns else columns_like(word, source.columns))
        ]
        names = without_companions([x for x in names if x in taken or not source.question_named(x)], source, Messages())
        # A group is guessed with its declared columns, so that declaring one question never changes another.
        if len(free := tuple(name for name in names if name not in taken)) > 1 and not source.question_named(each.name):
            found[each.name, ""] = Selection(each if len(free) == len(names) else replace(each, columns=free), free)
    in_groups = {column for each in found.values() for column in each.columns}
    for name, kind in kinds.items():
        if name not in in_groups:
            new = (
                _of_boxes(name, kind or "", boxes[name], source, messages)
                if name in boxes
                else _of_column(name, kind or "", source, kinds, name in named)
            )
            known = found.setdefault((new.declaration.name, new.declaration.kind), new)
            wanted = (*known.wanted, *new.wanted) if known.wanted and new.wanted else ()
            found[new.declaration.name, new.declaration.kind] = replace(known, wanted=tuple(dict.fromkeys(wanted)))
    places, tables = {name: at for at, name in enumerate(kinds)}, [each.declaration.name for each in source.questions]

    def place(selection: Selection) -> tuple[int, int]:
        name = selection.declaration.name
        owned = next((each.owned for each in source.questions if each.declaration.name == name), ())
        names = selection.wanted or (name, *(each for each in (*selection.columns, *owned) if each not in named))
        return min(places.get(each, len(places)) for each in names), tables.index(name) if name in tables else 0

    return sorted(found.values(), key=place)


def _of_boxes(name: str, kind: str, columns: tuple[str, ...], source: Source, messages: Messages) -> Selection:
    if kind == RATIO:
        sides = tuple(_of_number(column, source) for column in columns)
        return Selection(Declaration(name, kind=kind), columns, quotient=sides)
    own = tuple(column for column in columns if column not in source.codebook.options or len(columns) == 1)
    own = tuple(without_companions(own, source, messages))
    for each in sorted(source.questions, key=lambda each: each.declaration.name != name):
        if each.declaration.name == name or (each.declaration.has_options and each.columns == own):
            return _declared(each, replace(each.declaration, name=name, kind=kind))
    declaration = Declaration(name, () if list(own) in ([name], columns_like(name, source.columns)) else own, kind)
    return Selection(declaration, own)


def _of_number(name: str, source: Source) -> Selection:
    """Return a column as a number: by its scores, if it is declared as a scale."""
    found = _of_column(name, "", source, (name,), True)
    is_scale = found.declaration.kind == "scale" or found.declaration.scores
    return found if is_scale else _of_column(name, "numeric", source, (name,), True)


def _of_column(name: str, kind: str, source: Source, selected: Collection[str], is_named: bool) -> Selection:
    """The question that a column is, or is part of. One tick box alone is that option of its question."""
    having = [each for each in source.questions if name == each.declaration.name]
    each = next(iter(having), None) or next((each for each in source.questions if name in each.owned), None)
    if each is None:
        return Selection(Declaration(name, kind=kind), (name,))
    declaration = replace(each.declaration, kind=kind or each.declaration.kind)
    is_whole = name == declaration.name or set(each.columns) <= set(selected)
    is_no_box = declaration.kind == "ranking" or declaration.answers
    if each.declaration.has_options and name != declaration.name and (kind or (is_no_box and not is_whole)):
        return Selection(Declaration(name, kind=kind), (name,))
    if name not in each.columns and name != declaration.name and (is_named or not is_whole):
        return replace(_declared(each, replace(declaration, name=name, columns=())), columns=(name,))
    is_part = name in each.columns and len(each.columns) > 1 and not (is_whole and declaration.has_options)
    return replace(_declared(each, declaration), wanted=(name,) if is_part else ())


def _declared(found: Declared, declaration: Declaration) -> Selection:
    return Selection(declaration, found.columns, (), found.asked, is_declared=True)

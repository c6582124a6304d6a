"""Step: apply each `[question.NAME]` to its columns, so that it holds wherever they are used."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import pyarrow as pa

from multical_cli.columns.references import columns_like, is_pattern
from multical_cli.columns.source import Source
from multical_cli.columns.spelling import fold, fold_name
from multical_cli.errors import InputError, OptionError
from multical_cli.inputs.files import File, Files
from multical_cli.inputs.stages import Inputs
from multical_cli.intake.recodes.compute import compute
from multical_cli.intake.recodes.derive import derive, rules_by_name
from multical_cli.messages import Faults, Messages, listing, quoted, suggestion
from multical_cli.settings.groups.inputs import DataOptions
from multical_cli.settings.questions import Declaration
from multical_cli.settings.rules import ComputedColumn, DerivedLevel

_Step = Declaration | ComputedColumn | str


def declare_and_derive(files: Files, data: DataOptions, messages: Messages, role: str = "respondents") -> Files:
    """The files with their declared questions and derived columns, each made after those that it uses.

    `role` is that of the file whose columns the questions are.
    """
    if not (data.question or data.compute):
        return derive(files, data, messages)
    from multical_cli.intake.recodes.declared_columns import DeclaredColumns

    file, rules = files.of_role(role) or files.tables[0], rules_by_name(data)
    new = {name: pa.nulls(len(file.source.head)) for name in data.new_columns if not file.source.matches(name)}
    declarations = data.question if file.role == role else ()
    if declarations and file.source.repeated:
        files = replace(
            files,
            tables=tuple(_with_first_of_a_name(x, declarations, messages) if x is file else x for x in files.tables),
        )
        file = files.of_role(role) or file
    found = _with_columns(declarations, file.source.with_columns(new, file.source.codebook), messages)
    owners, untouched = _owners(found), dict[str, Source]()
    for step in _in_order(found, owners, rules, data.compute):
        if isinstance(step, str):
            files = derive(files, replace(data, derive=tuple(rules[step])), messages)
            continue
        if isinstance(step, ComputedColumn):
            files = compute(files, step, data, messages)
            continue
        file = files.of_role(role) or file
        # Tables that share a column each read it as it was before the first of them.
        earlier = [untouched.setdefault(name, file.source) for name in found[step]]
        before = next((each for each in earlier if set(found[step]) <= set(each.columns)), file.source)
        owned = tuple(name for name in found[step] if owners.get(name) is step)
        source = DeclaredColumns(step, file, before, data.missing_values, messages).applied(found[step], owned)
        tables = (
            replace(each, source=source) if each is file else _with_name(each, step, found[step])
            for each in files.tables
        )
        files = replace(files, tables=tuple(tables))
    return files


def check_answers(inputs: Inputs) -> None:
    """Refuse a value that a question's `answers` does not list, unless a filter or a recode has dealt with it."""
    faults = Faults()
    for declared in inputs.respondents.questions if inputs.respondents else ():
        declaration = declared.declaration
        columns = [inputs.labels[name] for name in declared.columns if name in inputs.labels]
        for column in columns if declaration.answers and not declaration.has_options else ():
            listed = set(map(fold, column.source.codebook.level_orders.get(column.column, ())))
            codes = [
                code
                for code in column.used()
                if not listed & {fold(each[code]) for each in (column.texts, column.answers, column.stored)}
            ]
            if codes:
                text = (
                    f"{column.where} has {listing(map(column.shown, codes), 5)} too. Add each real answer to answers, "
                    'or say other = "Other" to count the rest as one. Put in blank only what means no answer.'
                )
                faults.add(declaration.fault("answers", text))
                break
    faults.check()


def _in_order(
    found: Mapping[Declaration, tuple[str, ...]],
    owners: Mapping[str, Declaration],
    rules: Mapping[str, Sequence[DerivedLevel]],
    computed: Sequence[ComputedColumn],
) -> Iterator[_Step]:
    """The declarations, the computed columns and the derived ones' folded names, each after what it uses.

    Derived columns keep their order among themselves, where one uses another. One that is declared is built first.
    """
    uses: dict[_Step, set[str]] = {
        name: {fold_name(x.text) for rule in own if rule.condition for x in rule.condition.names}
        for name, own in rules.items()
    }
    uses |= {each: {fold_name(x.text) for x in (each.among.names if each.among else ())} for each in found}
    uses |= {each: {fold_name(x.text) for x in each.expression.condition.names} for each in computed}
    reads = {each: set(map(fold_name, columns)) for each, columns in found.items()}
    changes = {each: {fold_name(each.name), *(fold_name(x) for x in owners if owners[x] is each)} for each in found}
    waiting = list(uses)

    def made_by(step: _Step) -> str:
        return step if isinstance(step, str) else fold_name(step.name)

    def waits(step: _Step, other: _Step) -> bool:
        if isinstance(other, Declaration):
            is_read = not isinstance(step, Declaration) and made_by(step) in reads[other]
            return bool(uses[step] & changes[other]) and not is_read
        if isinstance(step, Declaration):
            return made_by(other) in uses[step] | reads[step]
        if isinstance(step, ComputedColumn) or isinstance(other, ComputedColumn):
            return made_by(other) in uses[step]
        return waiting.index(other) < waiting.index(step) and (other in uses[step] or step in uses[other])

    while waiting:
        ready = (step for step in waiting if not any(waits(step, other) for other in waiting if other is not step))
        waiting.remove(step := next(ready, waiting[0]))
        yield step


def _with_first_of_a_name(file: File, declarations: Sequence[Declaration], messages: Messages) -> File:
    """Where columns share a name, a table that spells it in full means the first, as `init` writes it."""
    source = file.source
    if named := source.repeated & {word for each in declarations for word in each.columns or [each.name]}:
        messages.note(
            f"{source.name} has more than one column named {listing(map(quoted, sorted(named)), 3)}. The config's "
            "tables are taken to mean the first; the others have their position after the name."
        )
    return replace(file, source=replace(source, repeated=source.repeated - named))


def _with_name(file: File, declaration: Declaration, columns: Sequence[str]) -> File:
    """A population that knows its column by the question's name too."""
    source = file.source
    if (
        file.role != "population"
        or source.matches(declaration.name)
        or len(theirs := source.matches(columns[0])) != len(columns)
    ):
        return file
    return replace(
        file, source=replace(source, other_names={**source.other_names, fold_name(declaration.name): theirs[0]})
    )


def _with_columns(
    declarations: Sequence[Declaration], source: Source, messages: Messages
) -> dict[Declaration, tuple[str, ...]]:
    """Each declaration's columns. One that is named for a column takes the file's spelling."""
    faults, found = Faults(), {}
    for each in declarations:
        with faults.caught():
            columns = _columns_of(each, source, messages)
            found[replace(each, name=columns[0]) if source.matches(each.name) else each] = columns
    faults.check()
    return found


def _columns_of(declaration: Declaration, source: Source, messages: Messages) -> tuple[str, ...]:
    """The columns that a declaration names, once each. A pattern passes over write-ins, timings and the like."""
    columns: list[str] = []
    for word in declaration.columns or [declaration.name]:
        if is_pattern(word) and not source.matches(word) and (fitting := columns_like(word, source.columns)):
            from multical_cli.guesses.groups import without_companions

            columns += without_companions(fitting, source, messages)
        elif source.matches(word):
            columns.append(source.find(word))
        else:
            hint = suggestion(word.strip("*"), source.columns) + " Or name its columns, with columns." * (
                not declaration.columns
            )
            raise InputError(declaration.fault("columns", f"{source.name} has no column {quoted(word)}. {hint}"))
    names = tuple(dict.fromkeys(columns))
    if (taken := source.matches(declaration.name)) and tuple(taken) != names:
        raise InputError(
            declaration.fault("columns", f"{source.name} has another column of that name. Rename the table.")
        )
    for name, _ in declaration.items:
        if not set(source.matches(name)) & set(names):
            raise InputError(
                declaration.fault("items", f"{quoted(name)} is not among its columns. {suggestion(name, names)}")
            )
    return names


def _owners(found: dict[Declaration, tuple[str, ...]]) -> dict[str, Declaration]:
    """The declaration that holds for each column itself: its only one, or else its own table or its grid."""
    owners: dict[str, Declaration] = {}
    for name in {name for columns in found.values() for name in columns}:
        having = [each for each, columns in found.items() if name in columns]
        claims = [x for x in having if x.name == name or (len(found[x]) > 1 and not x.has_options)]
        if len(claims) > 1:
            raise OptionError(
                claims[1].fault("columns", f"{quoted(name)} is in {claims[0].title} too. Keep it in one.")
            )
        owners |= {name: (claims or having)[0]} if claims or len(having) == 1 else {}
    return owners

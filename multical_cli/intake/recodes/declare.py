"""Step: apply each `[question.NAME]` to its columns, so that it holds wherever they are used."""

from collections.abc import Sequence
from dataclasses import replace

from multical_cli.columns.references import columns_like, is_pattern
from multical_cli.columns.source import Source
from multical_cli.columns.spelling import fold, fold_name
from multical_cli.errors import InputError, OptionError
from multical_cli.guesses.groups import without_companions
from multical_cli.inputs.files import Files
from multical_cli.inputs.stages import Inputs
from multical_cli.intake.recodes.declared_columns import DeclaredColumns
from multical_cli.intake.recodes.derive import derive
from multical_cli.messages import Faults, Messages, listing, quoted, suggestion
from multical_cli.settings.groups.inputs import DataOptions
from multical_cli.settings.questions import Declaration


def declare_and_derive(files: Files, data: DataOptions, messages: Messages, role: str = "respondents") -> Files:
    """The files with their declared questions and derived columns. A question that uses one of the latter comes last.

    `role` is that of the file whose columns the questions are.
    """
    made, late = {rule.name for rule in data.derive}, []
    for each in data.question:
        words = [*(each.columns or [each.name]), *(name.text for name in (each.among.names if each.among else ()))]
        if any(fold_name(word) in set(map(fold_name, made)) or columns_like(word, [*made]) for word in words):
            late.append(each)
            made.add(each.name)
    early = [each for each in data.question if each not in late]
    return _declare(derive(_declare(files, early, data, messages, role), data, messages), late, data, messages, role)


def check_answers(inputs: Inputs) -> None:
    """Refuse a value that a question's `answers` does not list, unless a filter or a recode has dealt with it."""
    faults = Faults()
    for declared in inputs.respondents.questions if inputs.respondents else ():
        declaration = declared.declaration
        columns = [inputs.labels[name] for name in declared.columns if name in inputs.labels]
        for column in columns if declaration.answers and not declaration.has_options else ():
            listed = set(map(fold, column.source.codebook.level_orders.get(column.column, ())))
            codes = [
                code for code in column.used() if not listed & {fold(column.texts[code]), fold(column.answers[code])}
            ]
            if codes:
                text = (
                    f"{column.where} has {listing(map(column.shown, codes), 5)} too. Add each real answer to answers, "
                    'or say other = "Other" to count the rest as one. Put in blank only what means no answer.'
                )
                faults.add(declaration.fault("answers", text))
                break
    faults.check()


def _declare(
    files: Files, declarations: Sequence[Declaration], data: DataOptions, messages: Messages, role: str
) -> Files:
    if not declarations or not (file := files.of_role(role)):
        return files
    faults, source, found = Faults(), file.source, {}
    for each in declarations:
        with faults.caught():
            columns = _columns_of(each, file.source, messages)
            found[replace(each, name=columns[0]) if file.source.matches(each.name) else each] = columns
    faults.check()
    owners = _owners(found)
    for each, columns in found.items():
        step = DeclaredColumns(each, replace(file, source=source), file.source, data.missing_values, messages)
        with faults.caught():
            source = step.applied(columns, tuple(name for name in columns if owners.get(name) is each))
    faults.check()
    return replace(files, tables=tuple(replace(each, source=source) if each is file else each for each in files.tables))


def _columns_of(declaration: Declaration, source: Source, messages: Messages) -> tuple[str, ...]:
    """The columns that a declaration names, once each. A pattern passes over write-ins, timings and the like."""
    columns: list[str] = []
    for word in declaration.columns or [declaration.name]:
        if is_pattern(word) and not source.matches(word) and (fitting := columns_like(word, source.columns)):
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

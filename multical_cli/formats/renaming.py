"""Give the respondents' columns the names that a run knows them by, one file at a time."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence

from multical_cli.columns.source import Source
from multical_cli.columns.spelling import fold_name
from multical_cli.errors import InputError
from multical_cli.messages import Messages, listing, pasteable, printable, quoted, suggestion
from multical_cli.settings.renames import WAVE_MARK, Rename


def renamed(waves: Mapping[str, Source], rules: Sequence[Rename], messages: Messages) -> dict[str, Source]:
    """Return each wave's table after the rules, which apply in turn. A file that is alone has the wave ""."""
    waves = dict(waves)
    for rule in rules:
        flag = printable(pasteable("--rename", str(rule)))
        own = {wave: source for wave, source in waves.items() if rule.file in (None, wave, source.name)}
        names = {wave: _new_names(rule, source, wave) for wave, source in own.items()}
        if not any(names.values()):
            if rule.file and own:
                raise InputError(f"{flag}: {_why_idle(rule, waves, own)}")
            messages.warn(f"{flag} has no effect: {_why_idle(rule, waves, own)}")
        for wave, source in own.items():
            _check_apart(flag, source, names[wave], has_waves=bool(wave))
            waves[wave] = source.renamed(names[wave])
    return waves


def with_one_column(waves: Mapping[str, Source], word: str) -> dict[str, Source]:
    """Return the waves with the one column of each that a pattern fits under the pattern's own name."""
    found = {}
    for wave, source in waves.items():
        columns = list(_fitting(word, source, wave))
        if len(columns) > 1:
            raise InputError(
                f"{quoted(word)} fits {listing(map(quoted, columns))} in {source.name}, and must fit one column. In "
                f"a pattern, {WAVE_MARK} stands for the file's wave, which here is {quoted(wave)}."
            )
        found[wave] = source.renamed(dict.fromkeys(columns, word))
    return found


def warn_of_wave_names(waves: Mapping[str, Source], messages: Messages) -> None:
    """Warn if the waves have columns that differ only by the wave in their names, and so are not matched."""
    holders = Counter(name for source in waves.values() for name in set(map(fold_name, source.columns)))
    alike: dict[tuple[str, str], list[str]] = defaultdict(list)
    for wave, source in waves.items():
        for column in (each for each in source.columns if holders[fold_name(each)] == 1):
            for pattern, stem in _without_wave(column, wave):
                alike[pattern, fold_name(stem)].append(column)
    if shared := {key: columns for key, columns in alike.items() if len(columns) > 1}:
        ((best, _),) = Counter(pattern for pattern, _ in shared).most_common(1)
        example = next(columns for (pattern, _), columns in shared.items() if pattern == best)
        messages.warn(
            f"Columns such as {listing(map(quoted, example[:2]))} are named for their waves, so they are not matched. "
            f"If they are the same column, say {printable(pasteable('--rename', f'{best}=*'))}."
        )


def _without_wave(column: str, wave: str) -> Iterator[tuple[str, str]]:
    """Yield the pattern and the rest of a name that ends or starts with its wave, as `q1_W2` and `W2_q1` do."""
    mark, letters = re.escape(wave), r"[^\W\d_]{0,4}"
    if found := re.fullmatch(rf"(.+)([_. -]{letters}){mark}", column, re.IGNORECASE):
        yield f"*{found[2]}{WAVE_MARK}", found[1]
    if found := re.fullmatch(rf"({letters}){mark}([_. -])(.+)", column, re.IGNORECASE):
        yield f"{found[1]}{WAVE_MARK}{found[2]}*", found[3]


def _fitting(pattern: str, source: Source, wave: str) -> dict[str, Sequence[str]]:
    """Return the columns that a name or a pattern fits, each with what its stars stand for. An exact name wins."""
    name = pattern.replace(WAVE_MARK, wave) if wave else pattern
    if source.matches(name):
        return {source.find(name): "*" * name.count("*")}
    stars = re.compile("(.+?)".join(map(re.escape, name.split("*"))), re.IGNORECASE | re.DOTALL)
    return {column: found.groups() for column in source.columns if (found := stars.fullmatch(column))}


def _new_names(rule: Rename, source: Source, wave: str) -> dict[str, str]:
    if not wave and WAVE_MARK in rule.new:
        return {}
    first, *pieces = (piece.replace(WAVE_MARK, wave) for piece in rule.new.split("*"))
    return {
        column: first + "".join(star + piece for star, piece in zip(stars, pieces, strict=False))
        for column, stars in _fitting(rule.old, source, wave).items()
    }


def _check_apart(flag: str, source: Source, names: Mapping[str, str], has_waves: bool) -> None:
    """Refuse new names that would make two columns of one file one."""
    holders = defaultdict(list)
    for column in source.columns:
        holders[fold_name(names.get(column, column))].append(column)
    for column, new in names.items():
        if others := [each for each in holders[fold_name(new)] if fold_name(each) != fold_name(column)] or [
            each for each in holders[fold_name(new)] if each != column and names.get(each, each) == new
        ]:
            aside = "=".join([*[source.name] * has_waves, others[0], f"{others[0]}_other"])
            raise InputError(
                f"{flag} would make {quoted(column)} and {quoted(others[0])} of {source.name} one column, "
                f"{quoted(new)}. Narrow it, or first move the one that is not meant, as with "
                f"{printable(pasteable('--rename', aside))}."
            )


def _why_idle(rule: Rename, waves: Mapping[str, Source], own: Mapping[str, Source]) -> str:
    if not own:
        return f"no file of respondents is {quoted(rule.file or '')}. " + suggestion(
            rule.file or "", [source.name for source in waves.values()]
        )
    if WAVE_MARK in rule.old + rule.new and "" in waves:
        return f"{WAVE_MARK} needs a file for each wave, given by a pattern such as 'poll_*.sav'."
    if WAVE_MARK in rule.old:
        return f"it fits no column. {WAVE_MARK} stands for {listing(map(quoted, own))}."
    columns = list(dict.fromkeys(column for source in own.values() for column in source.columns))
    return f"it fits no column. {suggestion(rule.old.strip('*'), columns)}"

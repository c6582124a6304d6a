"""The text of the config that `init` writes: one screen of settings, and then a table for each guess."""

import os
import textwrap
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from multical_cli.arrays import Ints
from multical_cli.errors import InputError
from multical_cli.guesses.groups import stem_and_endings
from multical_cli.guesses.guess import Guess, lines_of
from multical_cli.guesses.scales import point_of, scale_of
from multical_cli.guesses.ticks import is_yes
from multical_cli.messages import capitalised, counted, listing, pasteable, printable
from multical_cli.questions.choosing import NOT_READ, ChosenQuestions
from multical_cli.questions.question import Question
from multical_cli.runs.writing.config_lines import CHECK, WIDTH, ConfigLine, check, comment
from multical_cli.runs.writing.weighting_config import WeightingConfig
from multical_cli.settings.entries import Entry
from multical_cli.settings.options import OPTIONS, Settings
from multical_cli.settings.questions import toml_lines

NAME = "multical.toml"


def check_free(folder: Path) -> None:
    if (folder / NAME).exists():
        raise InputError(f"{printable(str(folder / NAME))} exists, and is never replaced. Move it, or give --out DIR.")


def write_config(
    settings: Settings,
    files: Mapping[str, str],
    weighting: WeightingConfig,
    warnings: Sequence[str],
    chosen: ChosenQuestions,
    wave: Ints,
) -> str:
    """Write the config into the output folder, and return what to tell the user. `wave` is each respondent's."""
    path = Path(settings.run.out) / NAME
    lines = [
        *comment(f"Run this with: multical {weighting.command} --config {NAME}"),
        *comment('A guess that is not sure is marked "check". What you take out is guessed again.'),
        "",
        *(line for text in weighting.warnings for line in (*check(text), "")),
        *(
            line
            for each in (
                *_given(settings, files),
                *weighting.settings,
                *(() if settings.data.missing_values else _common_blanks(chosen)),
            )
            for line in each.lines()
        ),
        *(line for text in warnings for line in check(text)),
        *(ConfigLine("banner", banners, is_on=False).lines() if (banners := _banners(chosen.questions, wave)) else ()),
        *weighting.tables,
        *_skipped(chosen),
        *(line for guess in chosen.guesses for line in _table(guess, chosen.questions)),
    ]
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("x", encoding="utf-8") as file:
            file.write("\n".join(lines) + "\n")
    except OSError as error:
        raise InputError(f"Cannot write {printable(str(path))}: {error.strerror}.") from None
    checks = sum(line.startswith(f"# {CHECK}") for line in lines)
    marked = f' Read the {counted(checks, "line")} marked "{CHECK}".' if checks else ""
    rows = counted(len(wave), "interview" if wave.any() else "respondent")
    found = f"{counted(len(chosen.questions), 'question')} of {rows}"
    next_step = pasteable("multical", weighting.command, "--config", str(path))
    told = [printable(f"Wrote {path}, for {found}.{marked}"), *weighting.summary, f"Next: {printable(next_step)}"]
    return "\n".join(told) + "\n"


def _given(settings: Settings, files: Mapping[str, str]) -> Iterator[ConfigLine]:
    """The files and the options that were typed. A path is written as seen from the config's folder."""

    def seen(path: str) -> str:
        return path if Path(path).is_absolute() else Path(os.path.relpath(path, settings.run.out)).as_posix()

    yield from (ConfigLine(role, seen(path)) for role, path in files.items())
    for name, value in settings.items():
        group, option = OPTIONS[name]
        if group != "run" and value != option.default:
            if isinstance(value, tuple):
                value = [x.recorded() if isinstance(x, Entry) else seen(x) if option.is_path else x for x in value]
            yield ConfigLine(name, value)


def _common_blanks(chosen: ChosenQuestions) -> Iterator[ConfigLine]:
    """One line to switch on, where a mark such as NA is doubted in several questions."""
    readings = (keys for guess in chosen.guesses for doubt in guess.doubts for _, keys in doubt.readings)
    doubted = Counter(mark for keys in readings for mark in keys.get("blank", ()))
    if marks := [mark for mark, count in doubted.items() if count > 2]:
        text = f"{listing(marks)} counts as an answer in several questions. If it is blank in all, this settles them."
        yield ConfigLine("missing_values", marks, text, is_on=False)


def _banners(questions: Sequence[Question], wave: Ints) -> list[str]:
    """The columns that are most likely to be wanted as a banner, of those that every wave has."""
    words = {"sex", "gender", "age", "agecat"}
    named = (each for each in questions if words & set(each.name.lower().split("_")) or each.wording.lower() in words)
    in_all = (each for each in named if np.isin(wave, wave[each.answered]).all())
    return [each.name for each in in_all if each.kind in ("categories", "number")][:2]


def _skipped(chosen: ChosenQuestions) -> Iterator[str]:
    if reasons := [reason for reason in dict.fromkeys(chosen.skipped.values()) if reason != NOT_READ]:
        yield from ("", "# Not tabulated. To have one, give it a table such as [question.NAME].")
    for reason in reasons:
        names = [textwrap.shorten(name, 50) for name, own in chosen.skipped.items() if own == reason]
        yield from comment(f"{reason}: {listing(names, 6)}", "#   ")
    for error in chosen.errors.values():
        yield from ("", *check(f"not tabulated. {error}"))


def _table(guess: Guess, questions: Sequence[Question]) -> Iterator[str]:
    """A question's table, unless there is nothing to say of it."""
    declaration = guess.declaration
    own = [each for each in questions if declaration.name in (each.name, each.grid)]
    keys, offers = declaration.lines(), _offers(own[0])
    doubts = {guess.warning(doubt) for doubt in guess.doubts}
    checks = [line for text in guess.messages.warnings if text not in doubts for line in check(text)]
    for doubt in guess.doubts:
        checks += check(doubt.text)
        for when, lines in ((when, lines_of(reading)) for when, reading in doubt.readings):
            checks += (
                [f"# {capitalised(when)}:", *(f"# {line}" for line in lines)] if not set(lines) <= set(keys) else []
            )
    if not (keys or checks or own[0].grid or (offers and "leads" in offers[-1])):
        return
    kind = f"a grid of {counted(len(own), 'item')}" if own[0].grid else own[0].kind
    stem = stem_and_endings([each.wording for each in own])[0] if own[0].grid else ""
    wording = (
        guess.stated.wording
        or stem
        or (f"{own[0].wording}, and so on" if own[0].grid and own[0].wording else own[0].wording)
    )
    yield from (
        "",
        *comment(
            textwrap.shorten(
                f"{kind.capitalize()}: {wording}"
                if wording and wording[:20] not in declaration.name
                else kind.capitalize(),
                2 * WIDTH,
            )
        ),
    )
    if own[0].declaration.has_options:
        yield from comment(f"Options: {listing((textwrap.shorten(each.label, 40) for each in own[0].shares), 8)}")
    yield from (declaration.title, *keys, *checks, *offers)


def _offers(question: Question) -> list[str]:
    """Lines to switch on: the top two of a scale, a Net Promoter Score, or one table for a grid of yes and no."""
    labels = [each.label for each in question.shares if each.kind == "answer"]
    points = {point_of(label, anywhere=True): label for label in labels}
    if 10 in points and set(points) <= set(range(11)) and "recommend" in f"{question.name} {question.wording}".lower():
        sides = {"Promoters": range(9, 11), "Detractors": range(7)}
        nets = {name: [points.get(point, str(point)) for point in own] for name, own in sides.items()}
        keys: dict[str, Any] = {"nets": nets, "leads": {"NPS": list(sides)}}
    elif (scale := scale_of(labels)) and len(scale.answers) > 3 and not scale.strays:
        keys = {"nets": {"Top two": scale.answers[-2:]}}
    elif question.grid and len(labels) == 2 and sum(map(is_yes, labels)) == 1:
        keys = {"kind": "multi"}
    else:
        return []
    return [f"# {line}" for key, value in keys.items() for line in toml_lines(key, value, is_short=True)]

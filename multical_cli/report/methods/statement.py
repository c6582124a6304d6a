"""The methods statement. For a poll, it follows the items that AAPOR's code asks a pollster to disclose."""

from collections.abc import Callable, Mapping

from multical_cli import __version__
from multical_cli.document.outline import Note
from multical_cli.messages import listing
from multical_cli.report.methods import sentences as say
from multical_cli.report.methods.processing import processing
from multical_cli.report.view import View
from multical_cli.settings.options import OPTIONS, as_typed, flag_of

# What only the pollster can tell: the item of [about], its heading, and its name when it is missing.
_SUPPLIED = (
    ("sponsor", "Sponsor", "the sponsor"),
    ("conducted_by", "Conducted by", "who conducted the poll"),
    ("population", "Population", "the population studied"),
    ("sample", "Sample", "how the sample was drawn and recruited"),
    ("mode", "Mode", "the mode of interview"),
    ("field_dates", "Field dates", "the field dates"),
    ("quality", "Quality checks", "the checks on the quality of the interviews"),
    ("source", "Source of the targets", "the source of the weighting targets"),
)
_LIMITS = (
    "These are the results of a survey. Margins of error and intervals cover sampling error alone, and treat the "
    "respondents as a probability sample; for an opt-in sample they rest on that assumption. Who could be reached, who "
    "chose to answer, and how the questions were worded and ordered may add errors that cannot be measured here"
)
_DESPITE_WEIGHTS = ", and that weighting may not remove."
_POLLS = ("weight", "balance", "drp", "tables", "compare")


def statement(view: View, files: Mapping[str, str]) -> list[Note]:
    """Returns each heading with its paragraphs, which may be none. `files` gives each input's role by its name."""
    given, command = view.settings.about.given, view.settings.command
    notes = list(supplied(view).values())
    if command in _POLLS:
        idle = ["source"] if view.settings.tables.unweighted else []
        missing = [name for item, _, name in _SUPPLIED if item not in (*given, *idle)] + _unworded(view)
        asked_for = [f"AAPOR's standards of disclosure also ask for {listing(missing, 20)}."] if missing else []
        notes += [
            Note("Sample size and precision", _by_wave(view, say.precision)),
            Note("Weighting", _by_wave(view, say.weighting)),
            Note("Processing", _by_wave(view, processing)),
            Note("Questions", _questions(view)),
            Note("Estimates", _by_wave(view, say.estimation) if command in ("drp", "tables") else []),
            Note("Tests", say.tests(view) if command == "tables" else []),
            Note("Limits", [f"{_LIMITS}{'.' if view.settings.tables.unweighted else _DESPITE_WEIGHTS}"]),
            Note("Not supplied", asked_for, "analyst"),
        ]
    else:
        notes.append(Note("What was done", _by_wave(view, lambda wave: say.study(wave, files) + processing(wave))))
    return [
        *notes,
        Note("Software", [f"The figures were computed with multical {__version__}."]),
        Note("Files", [listing(files, 20)], "analyst"),
        Note("Computation", _by_wave(view, _solving), "analyst"),
        Note("Options", _options(view), "analyst", "code"),
    ]


def supplied(view: View) -> dict[str, Note]:
    """Returns what `[about]` tells of the poll, by item."""
    given = view.settings.about.given
    return {item: Note(heading, [given[item]]) for item, heading, _ in _SUPPLIED if item in given}


def _by_wave(view: View, sentences_of: Callable[[View], list[str]]) -> list[str]:
    """Returns a paragraph of what holds for every wave, and then one for each wave that has more."""
    waves = [(wave.wave, sentences_of(wave)) for wave in view.waves]
    shared = [text for text in waves[0][1] if all(text in own for _, own in waves)]
    rests = [(name, " ".join(text for text in own if text not in shared)) for name, own in waves]
    return [text for text in (" ".join(shared), *(f"{name}: {rest}" for name, rest in rests if rest)) if text]


def _unworded(view: View) -> list[str]:
    if not (names := [name for name, question in view.questions.items() if not question["wording"]]):
        return []
    return [f"the wording of {'the questions' if len(names) == len(view.questions) else listing(names)}"]


def _questions(view: View) -> list[str]:
    is_worded = any(question["wording"] for question in view.questions.values())
    return ["The wording is that stored with the data, which may be shorter than the questionnaire's."] * is_worded


def _solving(view: View) -> list[str]:
    s = view.summary
    sentences = []
    if "solver" in s:
        sentences.append(f"The weights were solved by {s['solver']}, and certified.")
    if s.get("lambda") is not None:
        reason = s["lambda_reason"].replace("given", "set by the analyst")
        sentences.append(f"The penalty is λ = {say.penalty_text(s['lambda'])}, {reason}.")
    if view.settings.command not in ("describe", "cells"):
        sentences.append(f"The seed was {view.settings.run.seed}.")
    return sentences


def _typed(flag: str, *values: str) -> str:
    """Returns a flag, quoted to be read. The record has the options in a form that can be run."""
    return " ".join([flag, *(f"“{value}”" if " " in value else value for value in values)])


def _options(view: View) -> list[str]:
    """Returns the flags that shape the results and differ from their defaults. Paths stay off a client's page."""
    words = []
    for name, value in view.settings.items():
        group, option = OPTIONS[name]
        if group in ("run", "about") or option.is_path or value == option.default:
            continue
        if name == "contrast":
            words += [_typed("--contrast", *pair) for pair in view.settings.estimates.contrasts]
        elif value is True:
            words.append(flag_of(name))
        else:
            is_repeated = isinstance(value, tuple) and option.shape == "repeated"
            words += [_typed(flag_of(name), as_typed(each)) for each in (value if is_repeated else [value])]
    return [" ".join(words)]

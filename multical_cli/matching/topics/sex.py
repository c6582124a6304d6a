"""Sex and gender. Only men and women are read, since a census counts no others."""

import re

from multical_cli.columns.spelling import squeezed
from multical_cli.matching.profile import Profile
from multical_cli.matching.topics.topic import Groups, Reading, Topic, bare_label, yes_or_no

_MEN, _WOMEN = Groups({0}), Groups({1})
_WORDS = {
    _MEN: r"m[ae]n(nen)?|males?|boy|masculin[eo]?|hommes?|hombres?|männlich|mann|männer|maschi?o?|uomo|home(m|ns)",
    _WOMEN: r"wom[ae]n|females?|girl|f[eé]m[ie]nin[eo]?|femmes?|mujer(es)?|weiblich|frau(en)?|femmin[ae]|donna"
    r"|vrouw(en)?|mulher(es)?",
}
_PATTERNS = {
    groups: re.compile(rf"(i am |as )?(an? |une? |cis(gender)?[ -]?)?({words})(\+| ?/ ?({words}))?")
    for groups, words in _WORDS.items()
}
# The initials of men and of women. An M stands for women in Spanish, so an initial is read only beside its fellow.
_INITIALS = ("m", "f"), ("m", "w"), ("h", "f"), ("h", "m"), ("m", "v")


def _read(column: Profile) -> Reading:
    texts = {label: bare_label(label) for label in column.answers}
    meanings = {label: groups for label, text in texts.items() if (groups := _by_word(text))}
    for men, women in _INITIALS:
        if not meanings and {men, women} <= set(texts.values()):
            meanings = {label: _MEN if text == men else _WOMEN for label, text in texts.items() if text in (men, women)}
    if not meanings and (named := _by_word(squeezed(column.name).removeprefix("is"))):
        answers = {label: yes_or_no(label) for label in texts}
        meanings = {
            label: named if yes else (_MEN | _WOMEN) - named for label, yes in answers.items() if yes is not None
        }
    return Reading(meanings)


def _by_word(text: str) -> Groups | None:
    return next((groups for groups, pattern in _PATTERNS.items() if pattern.fullmatch(text)), None)


SEX = Topic(
    "sex",
    re.compile(r"sex(?!ual)|gender|gndr|geschlecht|g[eé]nero|genre|\b(fe)?male\b|\bwoman\b"),
    _read,
    lambda groups: "Male" if groups == _MEN else "Female",
    lambda one, other: False,
)

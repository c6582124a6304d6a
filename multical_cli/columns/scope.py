"""The prefix that keeps an option to some of the files: `respondents:` or `population:`."""

import re

_PREFIX = re.compile(r"\s*(respondents|population)\s*:\s*", re.IGNORECASE)


def scoped(text: str) -> tuple[str | None, str]:
    """The files that an option is for, or None for all, and the rest of it. The population includes its margins."""
    found = _PREFIX.match(text)
    return (found[1].lower(), text[found.end() :]) if found else (None, text)

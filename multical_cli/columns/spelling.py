"""When two pieces of text name the same thing."""

import math
import re
import unicodedata
from typing import Any

from multical_cli.settings.conditions import KEYWORDS, NAME

# How many digits of a whole number a double always keeps.
EXACT_DIGITS = 15

_TYPOGRAPHY = str.maketrans("‐‑‒–—−‘’“”", "------''\"\"", "\u200b\u200e\u200f\ufeff\u00ad")
_WHOLE_NUMBER = re.compile(r"([+-]?\d+)(?:\.0+|,00?)")
_TOTALS = frozenset(
    {"total", "totals", "grand total", "total population", "all", "sum", "gesamt", "insgesamt", "totale", "totaal"}
)


def fold(text: str) -> str:
    """Set aside case, spacing, Unicode form, typographic dashes and quotes, and the `.0` of a whole number."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", text).casefold()).translate(_TYPOGRAPHY)
        plain = " ".join(text.split())
    elif text.isalnum():  # Ids are many, and mostly so.
        return text.lower()
    else:
        plain = " ".join(text.lower().split())
    return whole[1] if (whole := _WHOLE_NUMBER.fullmatch(plain)) else plain


def fold_name(text: str) -> str:
    """Column names also match across underscores and spaces, since some formats allow only the first."""
    return fold(text.replace("_", " "))


def squeezed(text: str) -> str:
    """Return a name's letters and digits, which outlast its passage through SPSS or R."""
    return re.sub(r"[\W_]", "", text).lower()


def as_text(value: Any) -> str:
    """A stored value as a label: empty if blank, and a whole number without its `.0`."""
    if value is None or value != value:
        return ""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e16:
        return str(int(value))
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def means_total(label: str) -> bool:
    return fold(label).rstrip(":") in _TOTALS


def spelt_name(column: str) -> str:
    """A column's name as a condition must spell it."""
    is_plain = re.fullmatch(NAME, column) and column.lower() not in KEYWORDS
    return column if is_plain else "`" + column.replace("`", "``") + "`"


def spelt_value(text: str) -> str:
    """A label or a number as a condition must spell it."""
    if re.fullmatch(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?", text):
        return text
    return quoted_value(text)


def quoted_value(text: str) -> str:
    mark = "'" if '"' in text else '"'
    return mark + text.replace("\\", "\\\\").replace(mark, "\\" + mark) + mark


def natural_key(text: str) -> tuple[tuple[float, str], ...]:
    """Sorts "9" before "10", and "Wave 2" before "Wave 10", whatever the case."""
    pieces = re.split(r"([0-9]{1,30})", fold(text))
    return tuple((float(piece), "") if at % 2 else (math.inf, piece) for at, piece in enumerate(pieces) if piece)

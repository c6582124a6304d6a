"""Tell whether quotation marks enclose a file's values, or are only part of them.

Google Forms and many databases write tab-separated text without quoting, since no value can hold a tab or a line end.
"""

import re

from multical_cli.formats.text.records import BLOCK_BYTES, DelimitedText

_SELDOM_IN_A_VALUE = "\t|"


def is_unquoted(text: DelimitedText) -> bool:
    """Return whether some value starts with a quotation mark that does not enclose it, while every line is a row.

    In quoted text, a value that runs over its line's end, or holds the separator, leaves lines of unequal width.
    """
    return text.separator in _SELDOM_IN_A_VALUE and _has_loose_quote(text) and _has_a_row_a_line(text)


def _has_loose_quote(text: DelimitedText) -> bool:
    ends = re.escape(text.separator).encode() + rb"\r\n"
    loose = re.compile(rb'[%b] *"(?!(?:[^"%b]|"")*+" *[%b])' % (ends, ends, ends))
    return any(b'"' in block and loose.search(b"\n" + block + b"\n") for block, _ in text.blocks(BLOCK_BYTES))


def _has_a_row_a_line(text: DelimitedText) -> bool:
    """Return whether all lines below any title are as wide as the header, and that has no quoted name."""
    mark, width = text.separator.encode(), 0
    for line in (line for block, _ in text.blocks(BLOCK_BYTES) for line in block.splitlines() if line):
        if not width:
            width = line.count(mark)
            if width and any(name.startswith(b'"') and name.endswith(b'"') for name in line.split(mark)):
                return False
        elif line.count(mark) != width:
            return False
    return width > 0

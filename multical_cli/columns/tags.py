"""Stata's and SAS's tagged blanks, such as `.a`, held as NaNs that carry their letter.

To arithmetic they are blanks like any other, and a writer can still tell them apart.
"""

import re
from typing import Any

import numpy as np

from multical_cli.arrays import Floats, Ints

_TAGGED_NAN = 0x7FF8_0000_7A67_0000
_TAG = re.compile(r"\.[A-Za-z_]")


def is_tag(code: Any) -> bool:
    return isinstance(code, str) and bool(_TAG.fullmatch(code))


def tagged_blank(letter: str) -> float:
    return float(np.int64(_TAGGED_NAN + ord(letter)).view(np.float64))


def letters_of(numbers: Floats) -> Ints:
    """Each number's tag as a character code, or 0 if it has none."""
    bits = np.ascontiguousarray(numbers, np.float64).view(np.int64)
    return np.where(bits >> 8 == _TAGGED_NAN >> 8, bits & 0xFF, 0)

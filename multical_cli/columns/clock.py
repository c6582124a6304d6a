"""Dates and times that a statistics package stores as plain numbers."""

from typing import Literal

import numpy as np

from multical_cli.arrays import Floats, Ints, Mask
from multical_cli.frozen import frozen

DAY = 86_400
_PERIODS_A_YEAR = {"week": 52, "month": 12, "quarter": 4, "half": 2}
# Years 1 to 9999, in seconds from 1970.
_EARLIEST, _LATEST = -62_135_596_800, 253_402_300_799


@frozen
class Clock:
    """A stored number counts `unit` seconds from `epoch`, itself in seconds from 1970.

    A time is a length of time, and has no epoch. Weeks, months, quarters and halves count themselves from 1960.
    """

    kind: Literal["date", "datetime", "time", "week", "month", "quarter", "half"]
    epoch: int = 0
    unit: float = 1

    @property
    def is_period(self) -> bool:
        return self.kind in _PERIODS_A_YEAR

    def seconds(self, stored: Floats) -> Floats:
        """From 1970, or from zero for a time; a period gives its first day. NaN where no calendar has the value."""
        with np.errstate(invalid="ignore"):
            stored = np.where(np.abs(stored) < 1e15, stored, np.nan)
        if self.is_period:
            years, period = np.divmod(np.nan_to_num(stored).clip(-1e6, 1e6).astype(int), _PERIODS_A_YEAR[self.kind])
            months = 12 * (years - 10) + period * (12 // _PERIODS_A_YEAR[self.kind])
            days = months.astype("M8[M]").astype("M8[D]").astype(int) + 7 * period * (self.kind == "week")
            seconds = np.where(np.isnan(stored), np.nan, days * float(DAY))
        else:
            seconds = stored * self.unit + self.epoch * (self.kind != "time")
        return np.where((seconds >= _EARLIEST) & (seconds <= _LATEST), seconds, np.nan)

    def stored(self, seconds: Floats) -> Floats:
        """The inverse of `seconds`, for a date, a datetime or a time."""
        counted = (seconds - self.epoch * (self.kind != "time")) / self.unit
        is_whole: Mask = np.abs(counted - counted.round()) * self.unit < 1e-6
        return np.where(is_whole, counted.round(), counted)

    def texts(self, stored: Floats) -> list[str]:
        """As 2024-03-01, 2024-03-01 09:30:00, 26:00:00, 2024-03 or 2024-Q1; empty where no calendar has the value."""
        seconds = self.seconds(stored)
        texts = []
        for number, micro, is_known in zip(stored, microseconds(seconds).tolist(), ~np.isnan(seconds), strict=True):
            texts.append(self._text(number, micro) if is_known else "")
        return texts

    def _text(self, stored: float, micro: int) -> str:
        if self.kind == "time":
            whole, fraction = divmod(abs(micro), 10**6)
            text = f"{'-' * (micro < 0)}{whole // 3600:02}:{whole // 60 % 60:02}:{whole % 60:02}"
            return f"{text}.{fraction:06}" if fraction else text
        moment = str(np.datetime64(micro, "us").item())
        if self.kind in ("week", "quarter", "half"):
            period = int(stored) % _PERIODS_A_YEAR[self.kind] + 1
            return f"{moment[:4]}-{self.kind[0].upper()}{period:0{2 if self.kind == 'week' else 1}}"
        return moment[: {"date": 10, "month": 7}.get(self.kind)]


def microseconds(seconds: Floats) -> Ints:
    """As whole numbers, with 0 for NaN. The fraction is scaled apart, since the product would lose digits."""
    known = np.nan_to_num(seconds)
    return np.floor(known).astype(np.int64) * 10**6 + (known % 1 * 1e6).round().astype(np.int64)

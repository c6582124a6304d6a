"""What one `--rename` says."""

from collections.abc import Iterator, Mapping
from typing import Any, Self

from multical_cli.errors import OptionError
from multical_cli.frozen import frozen
from multical_cli.messages import quoted
from multical_cli.settings import values as v
from multical_cli.settings.entries import Entry, lines_of

WAVE_MARK = "{wave}"

# Each further star multiplies the ways in which a long name can fail to fit.
_MOST_STARS = 3


@frozen
class Rename(Entry):
    """A `new` name for the columns that `old` fits, in every file of respondents or in one `file` or wave."""

    USAGE = "--rename takes OLD=NEW, as in '*_{wave}=*', or FILE=OLD=NEW for one file"

    old: str
    new: str
    file: str | None = None

    @classmethod
    def from_text(cls, text: str) -> Iterator[Self]:
        *files, old, new = text.split("=") if "=" in text else ("", "")
        if len(files) < 2 and all(each.strip() for each in (*files, old, new)):
            yield cls._of(old, new, *files)

    @classmethod
    def from_table(cls, key: str, value: Any) -> Iterator[Self]:
        if isinstance(value, Mapping):
            return (cls._of(old, new, key) for old, new in lines_of(value))
        return iter([cls._of(key, v.text(value))])

    @classmethod
    def _of(cls, old: str, new: str, file: str | None = None) -> Self:
        old, new, file = old.strip(), new.strip(), file and file.strip()
        if new.count("*") > old.count("*"):
            raise OptionError(f"--rename: {quoted(new)} has more stars than {quoted(old)}, whose stars carry over.")
        if old.count("*") > _MOST_STARS:
            raise OptionError(f"--rename: {quoted(old)} has more than {_MOST_STARS} stars, which is the limit.")
        return cls(f"{file}={old}" if file else old, old, new, file)

    def as_text(self) -> str:
        return f"{self.name}={self.new}"

    def as_table(self) -> dict[str, Any]:
        return {self.file: {self.old: self.new}} if self.file else {self.old: self.new}

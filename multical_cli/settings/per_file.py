"""Reading options, which take `VALUE` for every file or `FILE=VALUE` for one."""

from collections.abc import Sequence

from multical_cli.errors import OptionError
from multical_cli.messages import quoted
from multical_cli.settings.options import Reading


def for_file(values: Sequence[str], role: str, name: str) -> str | None:
    """FILE is a file's name, or its role: respondents, population or margins."""
    own = [value[len(key) + 1 :] for value in values for key in (role, name) if value.startswith(key + "=")]
    general = [value for value in values if "=" not in value[:-1]]
    return next(reversed(general + own), None)


def decimal_mark(reading: Reading, role: str, name: str) -> str | None:
    stated = for_file(reading.decimal, role, name)
    marks = {None: None, "point": ".", ".": ".", "comma": ",", ",": ","}
    if stated not in marks:
        raise OptionError(f"--decimal is point or comma, not {quoted(stated or '')}.")
    return marks[stated]

"""The options of how files are read, and of where and how a run writes."""

from collections.abc import Sequence

from multical_cli.errors import OptionError
from multical_cli.frozen import frozen
from multical_cli.messages import quoted
from multical_cli.settings import values as v
from multical_cli.settings.option import (
    ALL_COMMANDS,
    READING_COMMANDS,
    SURVEY_COMMANDS,
    choice_option,
    entries_option,
    flag_option,
    option,
    repeated_option,
)
from multical_cli.settings.renames import Rename

DATE_ORDERS = ("mdy", "dmy", "ymd")

_MOST_SKIPPED = 50


@frozen
class ReadingOptions:
    sheet: tuple[str, ...] = repeated_option("[FILE=]NAME", READING_COMMANDS, "The sheet to read from a workbook.")
    encoding: tuple[str, ...] = repeated_option("[FILE=]NAME", READING_COMMANDS, "A text encoding, such as cp1252.")
    separator: tuple[str, ...] = repeated_option(
        "[FILE=]CHAR", READING_COMMANDS, "The character between fields, or tab."
    )
    decimal: tuple[str, ...] = repeated_option("[FILE=]point|comma", READING_COMMANDS, "The decimal mark.")
    date_order: tuple[str, ...] = repeated_option(
        "[FILE=]dmy|mdy|ymd", READING_COMMANDS, "The order of day, month and year in dates such as 03/04/2026."
    )
    skip_rows: tuple[str, ...] = repeated_option(
        "[FILE=]N", READING_COMMANDS, "Rows under the header that are not data; without FILE, in the first file."
    )
    dimensions: tuple[str, ...] = repeated_option(
        "[FILE=]A,B", READING_COMMANDS, "Names for the nested parts of a census table, or a grid's rows and columns."
    )
    rename: tuple[Rename, ...] = entries_option(
        Rename, "[FILE=]OLD=NEW", SURVEY_COMMANDS + " describe init",
        "Rename a respondents' column. A * carries over, and {wave} is the file's wave, as in '*_{wave}=*'.",
        "str | Mapping[str, str]",
    )  # fmt: skip


@frozen
class RunOptions:
    out: str = option("multical-out", v.text, "DIR", READING_COMMANDS, "The folder to write into.", is_path=True)
    format: str = choice_option(
        ("csv", "parquet", "sav", "dta", "xlsx"),
        ALL_COMMANDS,
        "The tables' format; sav, dta and xlsx apply to weights.",
    )
    keep_columns: bool = flag_option("weight drp tables", "Write the respondents' own columns beside the weights.")
    figures: str | None = option(
        None, v.choice("png", "svg"), "png|svg", ALL_COMMANDS, "Also save the report's figures."
    )
    seed: int = option(2021, v.whole(0, 2**31 - 1), "N", ALL_COMMANDS, "The seed of everything random.")
    jobs: int | None = option(None, v.whole(1, 4096), "N", ALL_COMMANDS, "The cores to use: all.")
    scheduler: str | None = option(None, v.text, "ADDRESS", ALL_COMMANDS, "Run batches on this Dask cluster.")
    json: bool = flag_option(ALL_COMMANDS, "Print the record on standard output.")
    quiet: bool = flag_option(READING_COMMANDS, "Print errors only.")
    no_report: bool = flag_option(ALL_COMMANDS, "Skip the HTML page.")


def for_file(values: Sequence[str], role: str, name: str) -> str | None:
    """Return the value of a `[FILE=]VALUE` option for one file, which may go by its name or its role."""
    own = [value[len(key) + 1 :] for value in values for key in (role, name) if value.startswith(key + "=")]
    general = [value for value in values if "=" not in value[:-1]]
    return next(reversed(general + own), None)


def rows_to_skip(reading: ReadingOptions, role: str, name: str) -> int | None:
    stated = for_file(reading.skip_rows, role, name)
    try:
        return None if stated is None else v.whole(0, _MOST_SKIPPED)(stated)
    except ValueError as error:
        raise OptionError(f"--skip-rows cannot be {quoted(stated or '')}: {error}.") from None


def decimal_mark(reading: ReadingOptions, role: str, name: str) -> str | None:
    stated = for_file(reading.decimal, role, name)
    marks = {None: None, "point": ".", ".": ".", "comma": ",", ",": ","}
    if stated not in marks:
        raise OptionError(f"--decimal is point or comma, not {quoted(stated or '')}.")
    return marks[stated]


def date_order(reading: ReadingOptions, role: str, name: str) -> str | None:
    stated = for_file(reading.date_order, role, name)
    if stated is not None and stated.lower() not in DATE_ORDERS:
        raise OptionError(f"--date-order is dmy, mdy or ymd, not {quoted(stated)}.")
    return stated and stated.lower()

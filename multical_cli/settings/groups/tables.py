"""The options of the topline and the crosstabs."""

from multical_cli.frozen import frozen
from multical_cli.settings import values as v
from multical_cli.settings.option import choice_option, entries_option, flag_option, list_option, option
from multical_cli.settings.rules import Net


@frozen
class TableOptions:
    questions: tuple[str, ...] = list_option(
        (), v.columns, "A,B:numeric", "tables",
        "The columns to tabulate; without it, every question. :numeric, :categorical, :scale (answers and their mean), "
        ":multi or :ranking settles the kind. A/B is the ratio of two totals.",
    )  # fmt: skip
    skip_questions: tuple[str, ...] = list_option(
        (), v.columns, "A,B", "tables", "Leave these out of the tables, unless --questions names them."
    )
    banner: tuple[str, ...] = list_option(
        (), v.columns, "A,B:C", "tables", "The crosstabs' columns. B:C crosses two; A:multi is select-all."
    )
    net: tuple[Net, ...] = entries_option(
        Net, "Q:NAME=CONDITION", "tables", "A row beside a question's own answers. In a config, a table [net.Q].",
        "Mapping[str, str | Sequence[str]]",
    )  # fmt: skip
    unweighted: bool = flag_option("tables", "Count every respondent alike, and mark the tables as unweighted.")
    correction: str = choice_option(
        ("holm", "none"), "tables", "Allow for the many pairs in a row of a banner, or test each pair alone."
    )
    small_base: int = option(
        30, v.whole(0, 1_000_000), "N", "tables", "Flag an effective base under this, and test nothing from it."
    )

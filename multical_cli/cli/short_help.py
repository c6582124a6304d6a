"""What `-h` prints: a few main options and an example, on a screen of 24 lines by 80 columns."""

import re
import textwrap

from multical_cli.cli.commands import Command
from multical_cli.settings.options import flag_of, flags_of

_WIDTH = 80  # columns

PROGRAM_SCREEN = """\
Usage: multical COMMAND [FILES] [OPTIONS]

Weight a survey by multilevel calibration, and estimate from it.

Commands:
  example   Write sample data to try the other commands on.
  init      Write a config from your files, to check and edit.
  describe  Show what is in a file.
  cells     Count a population, and see where respondents are lacking.
  weight    Make weights.
  trace     See what better balance costs in effective sample size.
  compare   See how much an estimate depends on the weighting.
  balance   Check weights that were made elsewhere.
  tables    Make the topline, the crosstabs and the trend.
  drp       Correct estimates with a model, or estimate for small areas.
  simulate  Compare the methods on a known population.

Example:
  multical example poll
  multical weight --config poll/poll.toml

multical COMMAND -h shows its main options, and COMMAND --help all of them."""

EXAMPLE_SCREEN = """\
Usage: multical example DIR

Write sample data, a config and a Makefile into the folder DIR.

Example:
  multical example poll"""


def command_screen(command: Command, file_options: dict[str, str]) -> str:
    """Return a verb's short help. `file_options` describes the options that name a file, such as `--config`."""
    declared = {name: (option.metavar, option.help) for name, (_, option) in flags_of(command.name).items()}
    declared |= {name: ("FILE", file_options[name]) for name in command.file_options}
    rows = {f"{flag_of(name)} {declared[name][0]}": declared[name][1] for name in command.main_options.split()}
    indent = max(map(len, rows)) + 4
    first, *others = (role.upper() for role in command.arguments)
    lines = [
        " ".join(["Usage: multical", command.name, first, *(f"[{role}]" for role in others), "[OPTIONS]"]),
        "",
        *textwrap.wrap(command.help, _WIDTH),
        "",
        "Main options:",
    ]
    for usage, text in rows.items():
        sentence = re.split(r"(?<=\.) ", text)[0]
        start = f"  {usage}".ljust(indent)
        lines += textwrap.wrap(sentence, _WIDTH, initial_indent=start, subsequent_indent=" " * indent)
    lines += ["", "Example:", *_continued(f"multical {command.name} {command.example}")]
    return "\n".join([*lines, "", f"multical {command.name} --help lists every option."])


def _continued(command_line: str) -> list[str]:
    """Return a command as indented lines that can be pasted into a shell. A flag stays beside its value."""
    first, *options = re.split(r" (?=--)", command_line)
    lines = [f"  {first}"]
    for option in options:
        if len(f"{lines[-1]} {option} \\") <= _WIDTH:
            lines[-1] += f" {option}"
        else:
            lines[-1] += " \\"
            lines.append(f"    {option}")
    return lines

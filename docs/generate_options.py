"""Print the option reference, from the table that the command line is built from. `make reference` saves it."""

from multical_cli.cli.commands import COMMANDS
from multical_cli.settings.options import GROUPS, OPTIONS, as_typed, flag_of, options_of

INTRODUCTION = """\
# Options

This page is generated from the command line's own table of options, by `make reference`.

Lists of columns are comma-separated. Options that take labels are repeated instead, so a label may hold any
character. Every command also takes [`--config FILE`](../guides/run-from-make-or-cron.md#config-files), and `simulate`
takes `--respondents FILE`. A typed flag that has no effect, or that contradicts another, is an error.
"""


def row(*cells):
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"


lines = [INTRODUCTION, row("command", "what it does"), row("---", "---")]
lines += [row(f"`{' '.join([each.name, *map(str.upper, each.arguments)])}`", each.help) for each in COMMANDS]
lines.append(row("`example DIR`", "Write sample data, a config and a Makefile to start from."))
for group in GROUPS:
    lines += [f"\n## {group.title()}\n", row("option", "meaning", "default", "commands"), row(*["---"] * 4)]
    for name, (own, option) in OPTIONS.items():
        if own == group:
            taking = [each.name for each in COMMANDS if name in options_of(each.name)]
            others = [each.name for each in COMMANDS if each.name not in taking]
            commands = (
                ", ".join(taking) if len(others) > 2 else " but ".join(filter(None, ["all", " and ".join(others)]))
            )
            usage = (
                f"[{name}.{option.metavar}]" if option.shape == "table" else f"{flag_of(name)} {option.metavar}".strip()
            )
            lines.append(row(f"`{usage}`", option.help, as_typed(option.default).replace(",", ", "), commands))
print("\n".join(lines))

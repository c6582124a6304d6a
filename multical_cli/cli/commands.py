"""The commands that run a verb. They differ only in these few facts; their options are in `settings`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Command:
    """A command, with the files that it takes by position (`arguments`) and by a flag (`file_options`).

    `module` holds the verb's `run_NAME`, and is imported only when the command runs.
    """

    name: str
    module: str
    help: str
    arguments: tuple[str, ...] = ("respondents", "population")
    file_options: tuple[str, ...] = ("config",)


COMMANDS = (
    Command("init", "api.init", "Write multical.toml, a config that shows every guess about a file.", file_options=()),
    Command(
        "describe", "api.describe", "Show a file's codebook: wording, codes, labels, counts and blanks.", ("file",)
    ),
    Command("cells", "api.cells", "Count the cells, and the share of the population that has no respondent."),
    Command("weight", "api.weight", "Make weights that match the margins exactly and the interactions approximately."),
    Command("trace", "api.trace", "Show what each lambda gains in balance and costs in effective sample size."),
    Command(
        "drp",
        "api.drp",
        "Estimate outcomes overall, by subgroup and for small areas, by weighting and by DRP: double regression with "
        "post-stratification, which corrects the weights' remaining bias with an outcome model.",
    ),
    Command("tables", "api.tables", "Make the topline, the crosstabs and the trend, as a workbook and a page."),
    Command("balance", "api.balance", "Check the balance of weights from anywhere."),
    Command(
        "simulate",
        "simulation.simulate",
        "Score the estimators on samples from a known population.",
        ("population",),
        ("config", "respondents"),
    ),
)

"""The commands that run a verb. They differ only in these few facts; their options are in `settings`."""

from multical_cli.frozen import frozen


@frozen
class Command:
    """A command, with the files that it takes by position (`arguments`) and by a flag (`file_options`).

    `module` holds the verb's `run_NAME`, and is imported only when the command runs. `-h` shows the `main_options`
    and the `example`, which is the words after the command's name.
    """

    name: str
    module: str
    help: str
    main_options: str
    example: str
    arguments: tuple[str, ...] = ("respondents", "population")
    file_options: tuple[str, ...] = ("config",)


_SAMPLE = "respondents.csv population_cells.csv --count N --vars age_group,sex,education"

COMMANDS = (
    Command(
        "init",
        "api.init",
        "Write multical.toml, a config that shows every guess about a file.",
        "count no_count margins weight_column out",
        "poll.sav csv_pus.zip",
        file_options=(),
    ),
    Command(
        "describe",
        "api.describe",
        "Show a file's codebook: wording, codes, labels, counts and blanks.",
        "columns where sheet config out",
        "poll.sav --columns age,school",
        ("file",),
    ),
    Command(
        "cells",
        "api.cells",
        "Count the cells, and the share of the population that has no respondent. A file given alone is a population, "
        "and is counted into a small cell file.",
        "vars count no_count where config out",
        _SAMPLE,
    ),
    Command(
        "weight",
        "api.weight",
        "Make weights that match the margins exactly and the interactions approximately.",
        "vars count margins min_weight max_weight config out",
        f"{_SAMPLE} --max-weight 4",
    ),
    Command(
        "trace",
        "api.trace",
        "Show what each lambda gains in balance and costs in effective sample size.",
        "vars count order points config out",
        _SAMPLE,
    ),
    Command(
        "drp",
        "api.drp",
        "Estimate outcomes overall, by subgroup and for small areas, by weighting and by DRP: double regression with "
        "post-stratification, which corrects the weights' remaining bias with an outcome model.",
        "outcome by areas vars count weights config",
        f"{_SAMPLE} --outcome over_50k --by sex",
    ),
    Command(
        "tables",
        "api.tables",
        "Make the topline, the crosstabs and the trend, as a workbook and a page.",
        "questions banner weights weight_column unweighted each config",
        "poll.sav --unweighted --questions q1..q5 --banner sex",
    ),
    Command(
        "compare",
        "api.compare",
        "Show how much each estimate depends on the weighting: unweighted, raked, and without each variable.",
        "outcome vars try_ contrast by count config",
        f"{_SAMPLE} --outcome over_50k --try marital",
    ),
    Command(
        "balance",
        "api.balance",
        "Check the balance of weights from anywhere.",
        "weight_column vars count margins config out",
        "weighted.csv population_cells.csv --count N --vars age_group,sex,education --weight-column weight",
    ),
    Command(
        "simulate",
        "simulation.simulate",
        "Score the estimators on samples from a known population.",
        "vars outcome count no_count draws sample_size",
        "population.parquet --no-count --vars age_group,sex --outcome over_50k --draws 20",
        ("population",),
        ("config", "respondents"),
    ),
)

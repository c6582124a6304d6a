"""The options of estimates, and of their simulation."""

from multical_cli import limits
from multical_cli.frozen import frozen
from multical_cli.settings import values as v
from multical_cli.settings.expressions import Expression, parse_expression
from multical_cli.settings.option import choice_option, column_option, flag_option, list_option, option, repeated_option

MODELS = ("boosting", "ridge", "forest", "multilevel")
RESPONSES = ("main", "interactions", "shared", "forest", "logistic")
ESTIMATORS = ("unweighted", "raking", "weighted", "poststratified", "mrp", "drp", "propensity", "oracle")


@frozen
class EstimateOptions:
    outcome: tuple[str, ...] = list_option(
        (),
        v.columns,
        "A,B:categorical",
        "drp compare simulate",
        "The outcomes. :numeric, :categorical, :scale (answers and their mean), :multi or :ranking settles the kind. "
        "A/B is the ratio of two totals.",
    )
    outcome_missing: str = choice_option(
        ("omit", "reweight"), "drp", "Estimate among those who answered, or weight them to the whole population."
    )
    model: tuple[str, ...] = list_option(
        ("boosting",), v.choices(*MODELS, "none"), "boosting|ridge|forest|multilevel|none", "drp simulate",
        "The outcome model; a list gives each.",
    )  # fmt: skip
    model_order: int | None = option(
        None, v.whole(1, limits.VARIABLES), "K", "drp simulate", "The ridge model's highest interaction: 3."
    )
    weights: str | None = option(None, v.text, "DIR", "drp tables", "Use what `weight` wrote there.", is_path=True)
    among: str | None = option(
        None, v.text, "CONDITION|CHANCE", "weight drp tables",
        "Report only on those who meet a condition, or count each by a chance from 0 to 1, such as that of voting. "
        "Everyone is still weighted.",
    )  # fmt: skip
    base: str | None = option(None, v.text, "TEXT", "weight drp tables", "The words for those whom --among counts.")
    by: tuple[str, ...] = list_option((), v.columns, "A,B", "drp compare", "Estimate the subgroups of each column.")
    contrast: tuple[str, ...] = option(
        (),
        v.pairs,
        "A B",
        "drp tables compare",
        "A minus B: two levels of an outcome, two subgroups, or in tables two waves. Repeatable.",
        "pair",
        accepts="Sequence[str] | Sequence[Sequence[str]]",
    )
    statistics: tuple[str, ...] = list_option(
        ("mean",), v.statistics, "mean,median,p25,total", "drp tables",
        "A row for each of these, for every number and scale. Any percentile is written as p25 is.",
    )  # fmt: skip
    totals: bool = flag_option("drp tables", "Give totals beside means and shares.")
    reliability: str | None = option(
        None, v.choice("nchs"), "nchs", "drp tables",
        "Judge each share by NCHS's standard, with Korn and Graubard's interval, and suppress those that fail it.",
        accepts="Literal['nchs']",
    )  # fmt: skip
    areas: str | None = column_option(
        "drp", "Estimate each area from all respondents, and lean on its own. A:B crosses two columns."
    )
    within: str | None = column_option("drp", "With --areas, use only the respondents of the area's region.")
    area_data: str | None = option(
        None, v.text, "FILE", "drp", "A row for each area: its numbers are predictors, and its text groups of areas.",
        is_path=True, accepts="pandas.DataFrame",
    )  # fmt: skip
    area_vars: tuple[str, ...] = list_option((), v.names, "A,B", "drp", "The columns of --area-data to use: all.")
    area_baseline: tuple[str, ...] = repeated_option(
        "[OUTCOME[:LEVEL]=]COL", "drp", "A column of --area-data with an earlier result, to estimate the swing from."
    )
    no_area_effects: bool = flag_option("drp", "With --areas, keep from the models where each respondent lives.")
    known: tuple[str, ...] = repeated_option(
        "OUTCOME[:LEVEL]=VALUE", "drp", "A true overall result, to which MRP and DRP are shifted."
    )
    confidence: float = option(0.95, v.share, "LEVEL", "drp tables compare simulate", "The level of the intervals.")
    sensitivity: bool = flag_option("drp", "Bound the estimates under hidden bias.")
    threshold: float | None = option(None, v.number(), "X", "drp", "Find the hidden bias that reaches this value.")

    @property
    def who_counts(self) -> Expression | None:
        """The expression of `--among`."""
        return parse_expression(self.among, "--among") if self.among else None

    @property
    def judges(self) -> bool:
        """Whether shares are judged by a standard of reliability."""
        return self.reliability is not None

    @property
    def contrasts(self) -> list[tuple[str, str]]:
        return list(zip(self.contrast[::2], self.contrast[1::2], strict=True))


@frozen
class SimulationOptions:
    response: tuple[str, ...] = list_option(
        (), v.choices(*RESPONSES), "|".join(RESPONSES), "simulate",
        "The response models: the last two with --respondents, otherwise the first three.",
    )  # fmt: skip
    outcome_source: str = choice_option(
        ("real", "model"), "simulate", "The population's own outcomes, or draws from a fourth-order model of them."
    )
    estimators: tuple[str, ...] = list_option(
        ESTIMATORS, v.choices(*ESTIMATORS), "A,B", "simulate", "The estimators to compare."
    )
    draws: int = option(200, v.whole(2, 1_000_000), "N", "simulate", "The number of samples.")
    sample_size: int | None = option(
        None, v.whole(20, 10_000_000), "N", "simulate", "Respondents a sample: as in --respondents, or 1,000."
    )

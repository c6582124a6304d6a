# Generated from the table of options by `make reference`.
# fmt: off
# ruff: noqa
from collections.abc import Mapping, Sequence
from math import inf
from typing import Literal

import pandas

from multical_cli.api.balance import BalanceResult as BalanceResult
from multical_cli.api.cells import CellsResult as CellsResult
from multical_cli.api.compare import CompareResult as CompareResult
from multical_cli.api.describe import DescribeResult as DescribeResult
from multical_cli.api.drp import DrpResult as DrpResult
from multical_cli.errors import InfeasibleError as InfeasibleError
from multical_cli.errors import InputError as InputError
from multical_cli.errors import MulticalError as MulticalError
from multical_cli.errors import OptionError as OptionError
from multical_cli.simulation.simulate import SimulateResult as SimulateResult
from multical_cli.errors import SolverError as SolverError
from multical_cli.api.tables import TablesResult as TablesResult
from multical_cli.api.trace import TraceResult as TraceResult
from multical_cli.api.weight import WeightResult as WeightResult

__version__: str
__all__ = ['BalanceResult', 'CellsResult', 'CompareResult', 'DescribeResult', 'DrpResult', 'InfeasibleError', 'InputError', 'MulticalError', 'OptionError', 'SimulateResult', 'SolverError', 'TablesResult', 'TraceResult', 'WeightResult', 'balance', 'cells', 'compare', 'describe', 'drp', 'simulate', 'tables', 'trace', 'weight']

def balance(
    respondents: pandas.DataFrame | Mapping[str, pandas.DataFrame],
    population: pandas.DataFrame | None = None,
    *,
    vars: str | Sequence[str] | None = (),
    count: str | None = None,
    no_count: bool | None = False,
    population_size: float | None = None,
    weight_column: str | None = None,
    where: str | Sequence[str] | None = (),
    derive: str | Sequence[str] | Mapping[str, Mapping[str, str | Sequence[str]]] | None = (),
    compute: str | Sequence[str] | Mapping[str, str] | None = (),
    question: Mapping[str, Mapping[str, object]] | Sequence[Mapping[str, object]] | None = (),
    missing: str | Sequence[str] | Mapping[str, str] | None = 'error',
    missing_values: str | Sequence[str] | None = (),
    collapse: str | Sequence[str] | Mapping[str, Mapping[str, str]] | None = (),
    bin: str | Sequence[str] | Mapping[str, Sequence[float] | str] | None = (),
    match_column: str | Sequence[str] | None = (),
    each: str | None = None,
    balance_order: int | None = None,
    margins: pandas.DataFrame | Sequence[pandas.DataFrame] | None = (),
    target: str | Sequence[str] | Mapping[str, Mapping[str, float | str]] | None = (),
    numeric: str | Sequence[str] | None = (),
    decimal: str | Sequence[str] | None = (),
    date_order: str | Sequence[str] | None = (),
    dimensions: str | Sequence[str] | None = (),
    rename: str | Sequence[str] | Mapping[str, str | Mapping[str, str]] | None = (),
    seed: int | None = 2021,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> BalanceResult:
    """Check the weights in `weight_column`.

    Options:
        vars: The weighting variables. Any list of columns may have q1* or q1..q9.
        count: The population's count or weight column.
        no_count: The population has one person a row.
        population_size: The population's total, where targets are shares.
        weight_column: Weights made elsewhere, to check or to use as they are.
        where: Keep the rows that meet it, as in 'age >= 18 and voter == 1'. Repeatable.
        derive: Build a column, a level at a time; the first true one wins, and else takes the rest. Repeatable.
        compute: Make a number from columns, with + - * / and brackets. A condition counts as 1 or 0. Repeatable.
        question: What a question is: its columns, kind, answers, base, nets and leads. A table in a config, with no flag.
        missing: What to do with blanks in the weighting variables, or in one. Repeatable.
        missing_values: A label that means blank, such as Refused or 99; for outcomes too. Repeatable.
        collapse: Move a level into another, or a new one. Repeatable.
        bin: Band a number, each band closed on the left; or a date, as in DATE=week, month, quarter or year. Repeatable.
        match_column: The respondents' column A is called B in the targets. Repeatable.
        each: Make a separate run for each wave or country.
        balance_order: The highest order in the balance table: 3.
        margins: A published table: variable,level,N, or a column a variable and a count. Repeatable.
        target: A margin typed by hand, as a count, share or percentage; free leaves a level without one. Repeatable.
        numeric: Match a number's mean, or its first two moments. Repeatable.
        decimal: The decimal mark. Repeatable.
        date_order: The order of day, month and year in dates such as 03/04/2026. Repeatable.
        dimensions: Names for the nested parts of a census table, or a grid's rows and columns. Repeatable.
        rename: Rename a respondents' column. A * carries over, and {wave} is the file's wave, as in '*_{wave}=*'. Repeatable.
        seed: The seed of everything random.
        jobs: The cores to use: all.
        scheduler: Run batches on this Dask cluster.
    """

def cells(
    respondents: pandas.DataFrame | Mapping[str, pandas.DataFrame] | None = None,
    population: pandas.DataFrame | None = None,
    *,
    vars: str | Sequence[str] | None = (),
    count: str | None = None,
    no_count: bool | None = False,
    population_size: float | None = None,
    where: str | Sequence[str] | None = (),
    derive: str | Sequence[str] | Mapping[str, Mapping[str, str | Sequence[str]]] | None = (),
    compute: str | Sequence[str] | Mapping[str, str] | None = (),
    question: Mapping[str, Mapping[str, object]] | Sequence[Mapping[str, object]] | None = (),
    missing: str | Sequence[str] | Mapping[str, str] | None = 'error',
    missing_values: str | Sequence[str] | None = (),
    collapse: str | Sequence[str] | Mapping[str, Mapping[str, str]] | None = (),
    bin: str | Sequence[str] | Mapping[str, Sequence[float] | str] | None = (),
    match_column: str | Sequence[str] | None = (),
    each: str | None = None,
    margins: pandas.DataFrame | Sequence[pandas.DataFrame] | None = (),
    target: str | Sequence[str] | Mapping[str, Mapping[str, float | str]] | None = (),
    responded: str | None = None,
    decimal: str | Sequence[str] | None = (),
    date_order: str | Sequence[str] | None = (),
    dimensions: str | Sequence[str] | None = (),
    rename: str | Sequence[str] | Mapping[str, str | Mapping[str, str]] | None = (),
    seed: int | None = 2021,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> CellsResult:
    """Count respondents and population by cell. A table given alone is the population.

    Options:
        vars: The weighting variables. Any list of columns may have q1* or q1..q9.
        count: The population's count or weight column.
        no_count: The population has one person a row.
        population_size: The population's total, where targets are shares.
        where: Keep the rows that meet it, as in 'age >= 18 and voter == 1'. Repeatable.
        derive: Build a column, a level at a time; the first true one wins, and else takes the rest. Repeatable.
        compute: Make a number from columns, with + - * / and brackets. A condition counts as 1 or 0. Repeatable.
        question: What a question is: its columns, kind, answers, base, nets and leads. A table in a config, with no flag.
        missing: What to do with blanks in the weighting variables, or in one. Repeatable.
        missing_values: A label that means blank, such as Refused or 99; for outcomes too. Repeatable.
        collapse: Move a level into another, or a new one. Repeatable.
        bin: Band a number, each band closed on the left; or a date, as in DATE=week, month, quarter or year. Repeatable.
        match_column: The respondents' column A is called B in the targets. Repeatable.
        each: Make a separate run for each wave or country.
        margins: A published table: variable,level,N, or a column a variable and a count. Repeatable.
        target: A margin typed by hand, as a count, share or percentage; free leaves a level without one. Repeatable.
        responded: The file is the whole sample, and those who meet this are first weighted to it.
        decimal: The decimal mark. Repeatable.
        date_order: The order of day, month and year in dates such as 03/04/2026. Repeatable.
        dimensions: Names for the nested parts of a census table, or a grid's rows and columns. Repeatable.
        rename: Rename a respondents' column. A * carries over, and {wave} is the file's wave, as in '*_{wave}=*'. Repeatable.
        seed: The seed of everything random.
        jobs: The cores to use: all.
        scheduler: Run batches on this Dask cluster.
    """

def compare(
    respondents: pandas.DataFrame,
    population: pandas.DataFrame | None = None,
    *,
    vars: str | Sequence[str] | None = (),
    count: str | None = None,
    no_count: bool | None = False,
    population_size: float | None = None,
    id: str | None = None,
    weight_column: str | None = None,
    where: str | Sequence[str] | None = (),
    derive: str | Sequence[str] | Mapping[str, Mapping[str, str | Sequence[str]]] | None = (),
    compute: str | Sequence[str] | Mapping[str, str] | None = (),
    question: Mapping[str, Mapping[str, object]] | Sequence[Mapping[str, object]] | None = (),
    missing: str | Sequence[str] | Mapping[str, str] | None = 'error',
    missing_values: str | Sequence[str] | None = (),
    collapse: str | Sequence[str] | Mapping[str, Mapping[str, str]] | None = (),
    bin: str | Sequence[str] | Mapping[str, Sequence[float] | str] | None = (),
    match_column: str | Sequence[str] | None = (),
    each: str | None = None,
    order: int | None = None,
    lambda_: float | str | Mapping[int, float] | None = None,
    select: Literal['budget', 'gain'] | None = 'budget',
    budget: float | None = 0.1,
    gain: float | None = 0.95,
    min_weight: float | None = 0.0,
    max_weight: float | None = inf,
    min_adjustment: float | None = -inf,
    max_adjustment: float | None = inf,
    coding: Literal['full', 'reference'] | None = 'full',
    reference: str | Sequence[str] | None = (),
    exact: str | Sequence[str] | None = (),
    soft: str | Sequence[str] | None = (),
    poststratify: bool | None = False,
    distance: Literal['squared', 'entropy', 'logit'] | None = 'squared',
    solver: Literal['auto', 'clarabel', 'newton'] | None = 'auto',
    margins: pandas.DataFrame | Sequence[pandas.DataFrame] | None = (),
    household_margins: pandas.DataFrame | Sequence[pandas.DataFrame] | None = (),
    target: str | Sequence[str] | Mapping[str, Mapping[str, float | str]] | None = (),
    numeric: str | Sequence[str] | None = (),
    population_is_sample: bool | None = False,
    base_weight: str | None = None,
    household: str | None = None,
    household_data: pandas.DataFrame | None = None,
    strata: str | None = None,
    cluster: str | Sequence[str] | None = None,
    fpc: str | Sequence[str] | None = None,
    replicates: str | None = None,
    replicate_columns: str | Sequence[str] | None = (),
    replicate_type: str | Sequence[str] | None = None,
    replicate_scales: pandas.DataFrame | Mapping[str, pandas.DataFrame] | None = (),
    degrees_of_freedom: int | None = None,
    responded: str | None = None,
    response_vars: str | Sequence[str] | None = (),
    outcome: str | Sequence[str] | None = (),
    among: str | None = None,
    base: str | None = None,
    by: str | Sequence[str] | None = (),
    contrast: Sequence[str] | Sequence[Sequence[str]] | None = (),
    confidence: float | None = 0.95,
    try_: str | Sequence[str] | None = (),
    scheme: Mapping[str, Mapping[str, object]] | Sequence[Mapping[str, object]] | None = (),
    decimal: str | Sequence[str] | None = (),
    date_order: str | Sequence[str] | None = (),
    dimensions: str | Sequence[str] | None = (),
    rename: str | Sequence[str] | Mapping[str, str | Mapping[str, str]] | None = (),
    seed: int | None = 2021,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> CompareResult:
    """Estimate each `outcome` under several weighting schemes, to see how much it depends on them.

    Options:
        vars: The weighting variables. Any list of columns may have q1* or q1..q9.
        count: The population's count or weight column.
        no_count: The population has one person a row.
        population_size: The population's total, where targets are shares.
        id: A column that names each respondent; copied as written.
        weight_column: Weights made elsewhere, to check or to use as they are.
        where: Keep the rows that meet it, as in 'age >= 18 and voter == 1'. Repeatable.
        derive: Build a column, a level at a time; the first true one wins, and else takes the rest. Repeatable.
        compute: Make a number from columns, with + - * / and brackets. A condition counts as 1 or 0. Repeatable.
        question: What a question is: its columns, kind, answers, base, nets and leads. A table in a config, with no flag.
        missing: What to do with blanks in the weighting variables, or in one. Repeatable.
        missing_values: A label that means blank, such as Refused or 99; for outcomes too. Repeatable.
        collapse: Move a level into another, or a new one. Repeatable.
        bin: Band a number, each band closed on the left; or a date, as in DATE=week, month, quarter or year. Repeatable.
        match_column: The respondents' column A is called B in the targets. Repeatable.
        each: Make a separate run for each wave or country.
        order: The highest order of interaction: 3, or the number of variables if fewer.
        lambda_: The penalty, common or by order; 0 is exact and inf leaves out. Without it, --select chooses.
        select: The rule that chooses lambda.
        budget: The share of raking's n_eff to spend at most.
        gain: The share of the possible balance to gain; alone, means --select gain.
        min_weight: The least weight, in multiples of the mean; --min-weight=-inf lifts it.
        max_weight: The greatest weight, in multiples of the mean.
        min_adjustment: The least final weight over base weight, both in people: none.
        max_adjustment: The greatest final weight over base weight, both in people: none.
        coding: Penalise every level, or all but a reference level.
        reference: A reference level other than the first. Repeatable.
        exact: Match this interaction exactly. Repeatable.
        soft: Match this margin approximately. Repeatable.
        poststratify: Weight each cell to its population count.
        distance: Least variance, classical multiplicative raking, or a smooth curve between both bounds on adjustments.
        solver: The solver.
        margins: A published table: variable,level,N, or a column a variable and a count. Repeatable.
        household_margins: Targets that count households, shaped as for --margins. Repeatable.
        target: A margin typed by hand, as a count, share or percentage; free leaves a level without one. Repeatable.
        numeric: Match a number's mean, or its first two moments. Repeatable.
        population_is_sample: Add the population file's sampling error to standard errors and to replicates.
        base_weight: The sampling weight to start from.
        household: All who share it get one weight. It is the cluster, unless one is given.
        household_data: A row for each household, joined by the --household column.
        strata: The sampling stratum.
        cluster: The sampling unit of each stage, from the first.
        fpc: For each stage, the number of units to sample from, or the share of them sampled.
        replicates: Make recalibrated replicate weights; drp takes its standard errors from them.
        replicate_columns: The file's own replicate weights, as in 'repwt*'. With --base-weight, each is calibrated too.
        replicate_type: How those replicate weights were made. Repeatable.
        replicate_scales: A table of those replicates' scales, such as replicate_scales.csv. Repeatable.
        degrees_of_freedom: The design's degrees of freedom, where its makers state them.
        responded: The file is the whole sample, and those who meet this are first weighted to it.
        response_vars: The variables of that non-response step; A:B crosses two.
        outcome: The outcomes. :numeric, :categorical, :scale (answers and their mean), :multi or :ranking settles the kind. A/B is the ratio of two totals.
        among: Report only on those who meet a condition, or count each by a chance from 0 to 1, such as that of voting. Everyone is still weighted.
        base: The words for those whom --among counts.
        by: Estimate the subgroups of each column.
        contrast: A minus B: two levels of an outcome, two subgroups, or in tables two waves. Repeatable.
        confidence: The level of the intervals.
        try_: Variables that have targets, each to be tried beside the chosen ones.
        scheme: A further scheme: any weighting options, over the run's own. A table in a config, with no flag.
        decimal: The decimal mark. Repeatable.
        date_order: The order of day, month and year in dates such as 03/04/2026. Repeatable.
        dimensions: Names for the nested parts of a census table, or a grid's rows and columns. Repeatable.
        rename: Rename a respondents' column. A * carries over, and {wave} is the file's wave, as in '*_{wave}=*'. Repeatable.
        seed: The seed of everything random.
        jobs: The cores to use: all.
        scheduler: Run batches on this Dask cluster.
    """

def describe(
    table: pandas.DataFrame | Mapping[str, pandas.DataFrame],
    *,
    columns: str | Sequence[str] | None = (),
    where: str | Sequence[str] | None = (),
    derive: str | Sequence[str] | Mapping[str, Mapping[str, str | Sequence[str]]] | None = (),
    compute: str | Sequence[str] | Mapping[str, str] | None = (),
    question: Mapping[str, Mapping[str, object]] | Sequence[Mapping[str, object]] | None = (),
    missing_values: str | Sequence[str] | None = (),
    decimal: str | Sequence[str] | None = (),
    date_order: str | Sequence[str] | None = (),
    dimensions: str | Sequence[str] | None = (),
    rename: str | Sequence[str] | Mapping[str, str | Mapping[str, str]] | None = (),
    seed: int | None = 2021,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> DescribeResult:
    """List each column's values, with their counts and blanks.

    Options:
        columns: The columns to describe: all.
        where: Keep the rows that meet it, as in 'age >= 18 and voter == 1'. Repeatable.
        derive: Build a column, a level at a time; the first true one wins, and else takes the rest. Repeatable.
        compute: Make a number from columns, with + - * / and brackets. A condition counts as 1 or 0. Repeatable.
        question: What a question is: its columns, kind, answers, base, nets and leads. A table in a config, with no flag.
        missing_values: A label that means blank, such as Refused or 99; for outcomes too. Repeatable.
        decimal: The decimal mark. Repeatable.
        date_order: The order of day, month and year in dates such as 03/04/2026. Repeatable.
        dimensions: Names for the nested parts of a census table, or a grid's rows and columns. Repeatable.
        rename: Rename a respondents' column. A * carries over, and {wave} is the file's wave, as in '*_{wave}=*'. Repeatable.
        seed: The seed of everything random.
        jobs: The cores to use: all.
        scheduler: Run batches on this Dask cluster.
    """

def drp(
    respondents: pandas.DataFrame | Mapping[str, pandas.DataFrame],
    population: pandas.DataFrame | None = None,
    *,
    weights: WeightResult | None = None,
    vars: str | Sequence[str] | None = (),
    count: str | None = None,
    no_count: bool | None = False,
    population_size: float | None = None,
    id: str | None = None,
    weight_column: str | None = None,
    where: str | Sequence[str] | None = (),
    derive: str | Sequence[str] | Mapping[str, Mapping[str, str | Sequence[str]]] | None = (),
    compute: str | Sequence[str] | Mapping[str, str] | None = (),
    question: Mapping[str, Mapping[str, object]] | Sequence[Mapping[str, object]] | None = (),
    missing: str | Sequence[str] | Mapping[str, str] | None = 'error',
    missing_values: str | Sequence[str] | None = (),
    collapse: str | Sequence[str] | Mapping[str, Mapping[str, str]] | None = (),
    bin: str | Sequence[str] | Mapping[str, Sequence[float] | str] | None = (),
    match_column: str | Sequence[str] | None = (),
    each: str | None = None,
    order: int | None = None,
    lambda_: float | str | Mapping[int, float] | None = None,
    select: Literal['budget', 'gain'] | None = 'budget',
    budget: float | None = 0.1,
    gain: float | None = 0.95,
    min_weight: float | None = 0.0,
    max_weight: float | None = inf,
    min_adjustment: float | None = -inf,
    max_adjustment: float | None = inf,
    coding: Literal['full', 'reference'] | None = 'full',
    reference: str | Sequence[str] | None = (),
    exact: str | Sequence[str] | None = (),
    soft: str | Sequence[str] | None = (),
    poststratify: bool | None = False,
    distance: Literal['squared', 'entropy', 'logit'] | None = 'squared',
    solver: Literal['auto', 'clarabel', 'newton'] | None = 'auto',
    margins: pandas.DataFrame | Sequence[pandas.DataFrame] | None = (),
    household_margins: pandas.DataFrame | Sequence[pandas.DataFrame] | None = (),
    target: str | Sequence[str] | Mapping[str, Mapping[str, float | str]] | None = (),
    numeric: str | Sequence[str] | None = (),
    population_is_sample: bool | None = False,
    base_weight: str | None = None,
    household: str | None = None,
    household_data: pandas.DataFrame | None = None,
    strata: str | None = None,
    cluster: str | Sequence[str] | None = None,
    fpc: str | Sequence[str] | None = None,
    replicates: str | None = None,
    replicate_columns: str | Sequence[str] | None = (),
    replicate_type: str | Sequence[str] | None = None,
    replicate_scales: pandas.DataFrame | Mapping[str, pandas.DataFrame] | None = (),
    degrees_of_freedom: int | None = None,
    responded: str | None = None,
    response_vars: str | Sequence[str] | None = (),
    outcome: str | Sequence[str] | None = (),
    outcome_missing: Literal['omit', 'reweight'] | None = 'omit',
    model: str | Sequence[str] | None = ('boosting',),
    model_order: int | None = None,
    among: str | None = None,
    base: str | None = None,
    by: str | Sequence[str] | None = (),
    contrast: Sequence[str] | Sequence[Sequence[str]] | None = (),
    statistics: str | Sequence[str] | None = ('mean',),
    totals: bool | None = False,
    reliability: Literal['nchs'] | None = None,
    areas: str | None = None,
    within: str | None = None,
    area_data: pandas.DataFrame | None = None,
    area_vars: str | Sequence[str] | None = (),
    area_baseline: str | Sequence[str] | None = (),
    no_area_effects: bool | None = False,
    known: str | Sequence[str] | None = (),
    confidence: float | None = 0.95,
    sensitivity: bool | None = False,
    threshold: float | None = None,
    decimal: str | Sequence[str] | None = (),
    date_order: str | Sequence[str] | None = (),
    dimensions: str | Sequence[str] | None = (),
    rename: str | Sequence[str] | Mapping[str, str | Mapping[str, str]] | None = (),
    keep_columns: bool | None = False,
    seed: int | None = 2021,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> DrpResult:
    """Estimate each `outcome`. `weights` reuses a result of `weight`.

    Options:
        vars: The weighting variables. Any list of columns may have q1* or q1..q9.
        count: The population's count or weight column.
        no_count: The population has one person a row.
        population_size: The population's total, where targets are shares.
        id: A column that names each respondent; copied as written.
        weight_column: Weights made elsewhere, to check or to use as they are.
        where: Keep the rows that meet it, as in 'age >= 18 and voter == 1'. Repeatable.
        derive: Build a column, a level at a time; the first true one wins, and else takes the rest. Repeatable.
        compute: Make a number from columns, with + - * / and brackets. A condition counts as 1 or 0. Repeatable.
        question: What a question is: its columns, kind, answers, base, nets and leads. A table in a config, with no flag.
        missing: What to do with blanks in the weighting variables, or in one. Repeatable.
        missing_values: A label that means blank, such as Refused or 99; for outcomes too. Repeatable.
        collapse: Move a level into another, or a new one. Repeatable.
        bin: Band a number, each band closed on the left; or a date, as in DATE=week, month, quarter or year. Repeatable.
        match_column: The respondents' column A is called B in the targets. Repeatable.
        each: Make a separate run for each wave or country.
        order: The highest order of interaction: 3, or the number of variables if fewer.
        lambda_: The penalty, common or by order; 0 is exact and inf leaves out. Without it, --select chooses.
        select: The rule that chooses lambda.
        budget: The share of raking's n_eff to spend at most.
        gain: The share of the possible balance to gain; alone, means --select gain.
        min_weight: The least weight, in multiples of the mean; --min-weight=-inf lifts it.
        max_weight: The greatest weight, in multiples of the mean.
        min_adjustment: The least final weight over base weight, both in people: none.
        max_adjustment: The greatest final weight over base weight, both in people: none.
        coding: Penalise every level, or all but a reference level.
        reference: A reference level other than the first. Repeatable.
        exact: Match this interaction exactly. Repeatable.
        soft: Match this margin approximately. Repeatable.
        poststratify: Weight each cell to its population count.
        distance: Least variance, classical multiplicative raking, or a smooth curve between both bounds on adjustments.
        solver: The solver.
        margins: A published table: variable,level,N, or a column a variable and a count. Repeatable.
        household_margins: Targets that count households, shaped as for --margins. Repeatable.
        target: A margin typed by hand, as a count, share or percentage; free leaves a level without one. Repeatable.
        numeric: Match a number's mean, or its first two moments. Repeatable.
        population_is_sample: Add the population file's sampling error to standard errors and to replicates.
        base_weight: The sampling weight to start from.
        household: All who share it get one weight. It is the cluster, unless one is given.
        household_data: A row for each household, joined by the --household column.
        strata: The sampling stratum.
        cluster: The sampling unit of each stage, from the first.
        fpc: For each stage, the number of units to sample from, or the share of them sampled.
        replicates: Make recalibrated replicate weights; drp takes its standard errors from them.
        replicate_columns: The file's own replicate weights, as in 'repwt*'. With --base-weight, each is calibrated too.
        replicate_type: How those replicate weights were made. Repeatable.
        replicate_scales: A table of those replicates' scales, such as replicate_scales.csv. Repeatable.
        degrees_of_freedom: The design's degrees of freedom, where its makers state them.
        responded: The file is the whole sample, and those who meet this are first weighted to it.
        response_vars: The variables of that non-response step; A:B crosses two.
        outcome: The outcomes. :numeric, :categorical, :scale (answers and their mean), :multi or :ranking settles the kind. A/B is the ratio of two totals.
        outcome_missing: Estimate among those who answered, or weight them to the whole population.
        model: The outcome model; a list gives each.
        model_order: The ridge model's highest interaction: 3.
        among: Report only on those who meet a condition, or count each by a chance from 0 to 1, such as that of voting. Everyone is still weighted.
        base: The words for those whom --among counts.
        by: Estimate the subgroups of each column.
        contrast: A minus B: two levels of an outcome, two subgroups, or in tables two waves. Repeatable.
        statistics: A row for each of these, for every number and scale. Any percentile is written as p25 is.
        totals: Give totals beside means and shares.
        reliability: Judge each share by NCHS's standard, with Korn and Graubard's interval, and suppress those that fail it.
        areas: Estimate each area from all respondents, and lean on its own. A:B crosses two columns.
        within: With --areas, use only the respondents of the area's region.
        area_data: A row for each area: its numbers are predictors, and its text groups of areas.
        area_vars: The columns of --area-data to use: all.
        area_baseline: A column of --area-data with an earlier result, to estimate the swing from. Repeatable.
        no_area_effects: With --areas, keep from the models where each respondent lives.
        known: A true overall result, to which MRP and DRP are shifted. Repeatable.
        confidence: The level of the intervals.
        sensitivity: Bound the estimates under hidden bias.
        threshold: Find the hidden bias that reaches this value.
        decimal: The decimal mark. Repeatable.
        date_order: The order of day, month and year in dates such as 03/04/2026. Repeatable.
        dimensions: Names for the nested parts of a census table, or a grid's rows and columns. Repeatable.
        rename: Rename a respondents' column. A * carries over, and {wave} is the file's wave, as in '*_{wave}=*'. Repeatable.
        keep_columns: Write the respondents' own columns beside the weights.
        seed: The seed of everything random.
        jobs: The cores to use: all.
        scheduler: Run batches on this Dask cluster.
    """

def simulate(
    population: pandas.DataFrame,
    respondents: pandas.DataFrame | None = None,
    *,
    vars: str | Sequence[str] | None = (),
    count: str | None = None,
    no_count: bool | None = False,
    where: str | Sequence[str] | None = (),
    derive: str | Sequence[str] | Mapping[str, Mapping[str, str | Sequence[str]]] | None = (),
    compute: str | Sequence[str] | Mapping[str, str] | None = (),
    question: Mapping[str, Mapping[str, object]] | Sequence[Mapping[str, object]] | None = (),
    missing: str | Sequence[str] | Mapping[str, str] | None = 'error',
    missing_values: str | Sequence[str] | None = (),
    collapse: str | Sequence[str] | Mapping[str, Mapping[str, str]] | None = (),
    bin: str | Sequence[str] | Mapping[str, Sequence[float] | str] | None = (),
    match_column: str | Sequence[str] | None = (),
    order: int | None = None,
    lambda_: float | str | Mapping[int, float] | None = None,
    select: Literal['budget', 'gain'] | None = 'budget',
    budget: float | None = 0.1,
    gain: float | None = 0.95,
    min_weight: float | None = 0.0,
    max_weight: float | None = inf,
    min_adjustment: float | None = -inf,
    max_adjustment: float | None = inf,
    coding: Literal['full', 'reference'] | None = 'full',
    reference: str | Sequence[str] | None = (),
    exact: str | Sequence[str] | None = (),
    soft: str | Sequence[str] | None = (),
    distance: Literal['squared', 'entropy', 'logit'] | None = 'squared',
    solver: Literal['auto', 'clarabel', 'newton'] | None = 'auto',
    outcome: str | Sequence[str] | None = (),
    model: str | Sequence[str] | None = ('boosting',),
    model_order: int | None = None,
    confidence: float | None = 0.95,
    response: str | Sequence[str] | None = (),
    outcome_source: Literal['real', 'model'] | None = 'real',
    estimators: str | Sequence[str] | None = ('unweighted', 'raking', 'weighted', 'poststratified', 'mrp', 'drp', 'propensity', 'oracle'),
    draws: int | None = 200,
    sample_size: int | None = None,
    decimal: str | Sequence[str] | None = (),
    date_order: str | Sequence[str] | None = (),
    dimensions: str | Sequence[str] | None = (),
    seed: int | None = 2021,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> SimulateResult:
    """Score the estimators on samples from `population`.

    Options:
        vars: The weighting variables. Any list of columns may have q1* or q1..q9.
        count: The population's count or weight column.
        no_count: The population has one person a row.
        where: Keep the rows that meet it, as in 'age >= 18 and voter == 1'. Repeatable.
        derive: Build a column, a level at a time; the first true one wins, and else takes the rest. Repeatable.
        compute: Make a number from columns, with + - * / and brackets. A condition counts as 1 or 0. Repeatable.
        question: What a question is: its columns, kind, answers, base, nets and leads. A table in a config, with no flag.
        missing: What to do with blanks in the weighting variables, or in one. Repeatable.
        missing_values: A label that means blank, such as Refused or 99; for outcomes too. Repeatable.
        collapse: Move a level into another, or a new one. Repeatable.
        bin: Band a number, each band closed on the left; or a date, as in DATE=week, month, quarter or year. Repeatable.
        match_column: The respondents' column A is called B in the targets. Repeatable.
        order: The highest order of interaction: 3, or the number of variables if fewer.
        lambda_: The penalty, common or by order; 0 is exact and inf leaves out. Without it, --select chooses.
        select: The rule that chooses lambda.
        budget: The share of raking's n_eff to spend at most.
        gain: The share of the possible balance to gain; alone, means --select gain.
        min_weight: The least weight, in multiples of the mean; --min-weight=-inf lifts it.
        max_weight: The greatest weight, in multiples of the mean.
        min_adjustment: The least final weight over base weight, both in people: none.
        max_adjustment: The greatest final weight over base weight, both in people: none.
        coding: Penalise every level, or all but a reference level.
        reference: A reference level other than the first. Repeatable.
        exact: Match this interaction exactly. Repeatable.
        soft: Match this margin approximately. Repeatable.
        distance: Least variance, classical multiplicative raking, or a smooth curve between both bounds on adjustments.
        solver: The solver.
        outcome: The outcomes. :numeric, :categorical, :scale (answers and their mean), :multi or :ranking settles the kind. A/B is the ratio of two totals.
        model: The outcome model; a list gives each.
        model_order: The ridge model's highest interaction: 3.
        confidence: The level of the intervals.
        response: The response models: the last two with --respondents, otherwise the first three.
        outcome_source: The population's own outcomes, or draws from a fourth-order model of them.
        estimators: The estimators to compare.
        draws: The number of samples.
        sample_size: Respondents a sample: as in --respondents, or 1,000.
        decimal: The decimal mark. Repeatable.
        date_order: The order of day, month and year in dates such as 03/04/2026. Repeatable.
        dimensions: Names for the nested parts of a census table, or a grid's rows and columns. Repeatable.
        seed: The seed of everything random.
        jobs: The cores to use: all.
        scheduler: Run batches on this Dask cluster.
    """

def tables(
    respondents: pandas.DataFrame | Mapping[str, pandas.DataFrame],
    population: pandas.DataFrame | None = None,
    *,
    weights: WeightResult | None = None,
    vars: str | Sequence[str] | None = (),
    count: str | None = None,
    no_count: bool | None = False,
    population_size: float | None = None,
    id: str | None = None,
    weight_column: str | None = None,
    where: str | Sequence[str] | None = (),
    derive: str | Sequence[str] | Mapping[str, Mapping[str, str | Sequence[str]]] | None = (),
    compute: str | Sequence[str] | Mapping[str, str] | None = (),
    question: Mapping[str, Mapping[str, object]] | Sequence[Mapping[str, object]] | None = (),
    missing: str | Sequence[str] | Mapping[str, str] | None = 'error',
    missing_values: str | Sequence[str] | None = (),
    collapse: str | Sequence[str] | Mapping[str, Mapping[str, str]] | None = (),
    bin: str | Sequence[str] | Mapping[str, Sequence[float] | str] | None = (),
    match_column: str | Sequence[str] | None = (),
    each: str | None = None,
    order: int | None = None,
    lambda_: float | str | Mapping[int, float] | None = None,
    select: Literal['budget', 'gain'] | None = 'budget',
    budget: float | None = 0.1,
    gain: float | None = 0.95,
    min_weight: float | None = 0.0,
    max_weight: float | None = inf,
    min_adjustment: float | None = -inf,
    max_adjustment: float | None = inf,
    coding: Literal['full', 'reference'] | None = 'full',
    reference: str | Sequence[str] | None = (),
    exact: str | Sequence[str] | None = (),
    soft: str | Sequence[str] | None = (),
    poststratify: bool | None = False,
    distance: Literal['squared', 'entropy', 'logit'] | None = 'squared',
    solver: Literal['auto', 'clarabel', 'newton'] | None = 'auto',
    margins: pandas.DataFrame | Sequence[pandas.DataFrame] | None = (),
    household_margins: pandas.DataFrame | Sequence[pandas.DataFrame] | None = (),
    target: str | Sequence[str] | Mapping[str, Mapping[str, float | str]] | None = (),
    numeric: str | Sequence[str] | None = (),
    population_is_sample: bool | None = False,
    base_weight: str | None = None,
    household: str | None = None,
    household_data: pandas.DataFrame | None = None,
    strata: str | None = None,
    cluster: str | Sequence[str] | None = None,
    fpc: str | Sequence[str] | None = None,
    replicates: str | None = None,
    replicate_columns: str | Sequence[str] | None = (),
    replicate_type: str | Sequence[str] | None = None,
    replicate_scales: pandas.DataFrame | Mapping[str, pandas.DataFrame] | None = (),
    degrees_of_freedom: int | None = None,
    responded: str | None = None,
    response_vars: str | Sequence[str] | None = (),
    among: str | None = None,
    base: str | None = None,
    contrast: Sequence[str] | Sequence[Sequence[str]] | None = (),
    statistics: str | Sequence[str] | None = ('mean',),
    totals: bool | None = False,
    reliability: Literal['nchs'] | None = None,
    confidence: float | None = 0.95,
    questions: str | Sequence[str] | None = (),
    skip_questions: str | Sequence[str] | None = (),
    banner: str | Sequence[str] | None = (),
    net: str | Sequence[str] | Mapping[str, Mapping[str, str | Sequence[str]]] | None = (),
    unweighted: bool | None = False,
    correction: Literal['holm', 'none'] | None = 'holm',
    small_base: int | None = 30,
    decimal: str | Sequence[str] | None = (),
    date_order: str | Sequence[str] | None = (),
    dimensions: str | Sequence[str] | None = (),
    rename: str | Sequence[str] | Mapping[str, str | Mapping[str, str]] | None = (),
    keep_columns: bool | None = False,
    seed: int | None = 2021,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> TablesResult:
    """Tabulate the `questions`, overall and by each `banner`. `weights` reuses a result of `weight`.

    Options:
        vars: The weighting variables. Any list of columns may have q1* or q1..q9.
        count: The population's count or weight column.
        no_count: The population has one person a row.
        population_size: The population's total, where targets are shares.
        id: A column that names each respondent; copied as written.
        weight_column: Weights made elsewhere, to check or to use as they are.
        where: Keep the rows that meet it, as in 'age >= 18 and voter == 1'. Repeatable.
        derive: Build a column, a level at a time; the first true one wins, and else takes the rest. Repeatable.
        compute: Make a number from columns, with + - * / and brackets. A condition counts as 1 or 0. Repeatable.
        question: What a question is: its columns, kind, answers, base, nets and leads. A table in a config, with no flag.
        missing: What to do with blanks in the weighting variables, or in one. Repeatable.
        missing_values: A label that means blank, such as Refused or 99; for outcomes too. Repeatable.
        collapse: Move a level into another, or a new one. Repeatable.
        bin: Band a number, each band closed on the left; or a date, as in DATE=week, month, quarter or year. Repeatable.
        match_column: The respondents' column A is called B in the targets. Repeatable.
        each: Make a separate run for each wave or country.
        order: The highest order of interaction: 3, or the number of variables if fewer.
        lambda_: The penalty, common or by order; 0 is exact and inf leaves out. Without it, --select chooses.
        select: The rule that chooses lambda.
        budget: The share of raking's n_eff to spend at most.
        gain: The share of the possible balance to gain; alone, means --select gain.
        min_weight: The least weight, in multiples of the mean; --min-weight=-inf lifts it.
        max_weight: The greatest weight, in multiples of the mean.
        min_adjustment: The least final weight over base weight, both in people: none.
        max_adjustment: The greatest final weight over base weight, both in people: none.
        coding: Penalise every level, or all but a reference level.
        reference: A reference level other than the first. Repeatable.
        exact: Match this interaction exactly. Repeatable.
        soft: Match this margin approximately. Repeatable.
        poststratify: Weight each cell to its population count.
        distance: Least variance, classical multiplicative raking, or a smooth curve between both bounds on adjustments.
        solver: The solver.
        margins: A published table: variable,level,N, or a column a variable and a count. Repeatable.
        household_margins: Targets that count households, shaped as for --margins. Repeatable.
        target: A margin typed by hand, as a count, share or percentage; free leaves a level without one. Repeatable.
        numeric: Match a number's mean, or its first two moments. Repeatable.
        population_is_sample: Add the population file's sampling error to standard errors and to replicates.
        base_weight: The sampling weight to start from.
        household: All who share it get one weight. It is the cluster, unless one is given.
        household_data: A row for each household, joined by the --household column.
        strata: The sampling stratum.
        cluster: The sampling unit of each stage, from the first.
        fpc: For each stage, the number of units to sample from, or the share of them sampled.
        replicates: Make recalibrated replicate weights; drp takes its standard errors from them.
        replicate_columns: The file's own replicate weights, as in 'repwt*'. With --base-weight, each is calibrated too.
        replicate_type: How those replicate weights were made. Repeatable.
        replicate_scales: A table of those replicates' scales, such as replicate_scales.csv. Repeatable.
        degrees_of_freedom: The design's degrees of freedom, where its makers state them.
        responded: The file is the whole sample, and those who meet this are first weighted to it.
        response_vars: The variables of that non-response step; A:B crosses two.
        among: Report only on those who meet a condition, or count each by a chance from 0 to 1, such as that of voting. Everyone is still weighted.
        base: The words for those whom --among counts.
        contrast: A minus B: two levels of an outcome, two subgroups, or in tables two waves. Repeatable.
        statistics: A row for each of these, for every number and scale. Any percentile is written as p25 is.
        totals: Give totals beside means and shares.
        reliability: Judge each share by NCHS's standard, with Korn and Graubard's interval, and suppress those that fail it.
        confidence: The level of the intervals.
        questions: The columns to tabulate; without it, every question. :numeric, :categorical, :scale (answers and their mean), :multi or :ranking settles the kind. A/B is the ratio of two totals.
        skip_questions: Leave these out of the tables, unless --questions names them.
        banner: The crosstabs' columns. B:C crosses two; A:multi is select-all.
        net: A row beside a question's own answers. In a config, a table [net.Q]. Repeatable.
        unweighted: Count every respondent alike, and mark the tables as unweighted.
        correction: Allow for the many pairs in a row of a banner, or test each pair alone.
        small_base: Flag an effective base under this, and test nothing from it.
        decimal: The decimal mark. Repeatable.
        date_order: The order of day, month and year in dates such as 03/04/2026. Repeatable.
        dimensions: Names for the nested parts of a census table, or a grid's rows and columns. Repeatable.
        rename: Rename a respondents' column. A * carries over, and {wave} is the file's wave, as in '*_{wave}=*'. Repeatable.
        keep_columns: Write the respondents' own columns beside the weights.
        seed: The seed of everything random.
        jobs: The cores to use: all.
        scheduler: Run batches on this Dask cluster.
    """

def trace(
    respondents: pandas.DataFrame | Mapping[str, pandas.DataFrame],
    population: pandas.DataFrame,
    *,
    vars: str | Sequence[str] | None = (),
    count: str | None = None,
    no_count: bool | None = False,
    where: str | Sequence[str] | None = (),
    derive: str | Sequence[str] | Mapping[str, Mapping[str, str | Sequence[str]]] | None = (),
    compute: str | Sequence[str] | Mapping[str, str] | None = (),
    question: Mapping[str, Mapping[str, object]] | Sequence[Mapping[str, object]] | None = (),
    missing: str | Sequence[str] | Mapping[str, str] | None = 'error',
    missing_values: str | Sequence[str] | None = (),
    collapse: str | Sequence[str] | Mapping[str, Mapping[str, str]] | None = (),
    bin: str | Sequence[str] | Mapping[str, Sequence[float] | str] | None = (),
    match_column: str | Sequence[str] | None = (),
    each: str | None = None,
    order: int | None = None,
    lambda_: float | str | Mapping[int, float] | None = None,
    select: Literal['budget', 'gain'] | None = 'budget',
    budget: float | None = 0.1,
    gain: float | None = 0.95,
    min_weight: float | None = 0.0,
    max_weight: float | None = inf,
    min_adjustment: float | None = -inf,
    max_adjustment: float | None = inf,
    coding: Literal['full', 'reference'] | None = 'full',
    reference: str | Sequence[str] | None = (),
    exact: str | Sequence[str] | None = (),
    soft: str | Sequence[str] | None = (),
    distance: Literal['squared', 'entropy', 'logit'] | None = 'squared',
    solver: Literal['auto', 'clarabel', 'newton'] | None = 'auto',
    points: int | None = 20,
    margins: pandas.DataFrame | Sequence[pandas.DataFrame] | None = (),
    household_margins: pandas.DataFrame | Sequence[pandas.DataFrame] | None = (),
    target: str | Sequence[str] | Mapping[str, Mapping[str, float | str]] | None = (),
    numeric: str | Sequence[str] | None = (),
    base_weight: str | None = None,
    household: str | None = None,
    household_data: pandas.DataFrame | None = None,
    responded: str | None = None,
    response_vars: str | Sequence[str] | None = (),
    decimal: str | Sequence[str] | None = (),
    date_order: str | Sequence[str] | None = (),
    dimensions: str | Sequence[str] | None = (),
    rename: str | Sequence[str] | Mapping[str, str | Mapping[str, str]] | None = (),
    seed: int | None = 2021,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> TraceResult:
    """Follow the trade between balance and precision as λ falls.

    Options:
        vars: The weighting variables. Any list of columns may have q1* or q1..q9.
        count: The population's count or weight column.
        no_count: The population has one person a row.
        where: Keep the rows that meet it, as in 'age >= 18 and voter == 1'. Repeatable.
        derive: Build a column, a level at a time; the first true one wins, and else takes the rest. Repeatable.
        compute: Make a number from columns, with + - * / and brackets. A condition counts as 1 or 0. Repeatable.
        question: What a question is: its columns, kind, answers, base, nets and leads. A table in a config, with no flag.
        missing: What to do with blanks in the weighting variables, or in one. Repeatable.
        missing_values: A label that means blank, such as Refused or 99; for outcomes too. Repeatable.
        collapse: Move a level into another, or a new one. Repeatable.
        bin: Band a number, each band closed on the left; or a date, as in DATE=week, month, quarter or year. Repeatable.
        match_column: The respondents' column A is called B in the targets. Repeatable.
        each: Make a separate run for each wave or country.
        order: The highest order of interaction: 3, or the number of variables if fewer.
        lambda_: The penalty, common or by order; 0 is exact and inf leaves out. Without it, --select chooses.
        select: The rule that chooses lambda.
        budget: The share of raking's n_eff to spend at most.
        gain: The share of the possible balance to gain; alone, means --select gain.
        min_weight: The least weight, in multiples of the mean; --min-weight=-inf lifts it.
        max_weight: The greatest weight, in multiples of the mean.
        min_adjustment: The least final weight over base weight, both in people: none.
        max_adjustment: The greatest final weight over base weight, both in people: none.
        coding: Penalise every level, or all but a reference level.
        reference: A reference level other than the first. Repeatable.
        exact: Match this interaction exactly. Repeatable.
        soft: Match this margin approximately. Repeatable.
        distance: Least variance, classical multiplicative raking, or a smooth curve between both bounds on adjustments.
        solver: The solver.
        points: The number of points on the curve.
        margins: A published table: variable,level,N, or a column a variable and a count. Repeatable.
        household_margins: Targets that count households, shaped as for --margins. Repeatable.
        target: A margin typed by hand, as a count, share or percentage; free leaves a level without one. Repeatable.
        numeric: Match a number's mean, or its first two moments. Repeatable.
        base_weight: The sampling weight to start from.
        household: All who share it get one weight. It is the cluster, unless one is given.
        household_data: A row for each household, joined by the --household column.
        responded: The file is the whole sample, and those who meet this are first weighted to it.
        response_vars: The variables of that non-response step; A:B crosses two.
        decimal: The decimal mark. Repeatable.
        date_order: The order of day, month and year in dates such as 03/04/2026. Repeatable.
        dimensions: Names for the nested parts of a census table, or a grid's rows and columns. Repeatable.
        rename: Rename a respondents' column. A * carries over, and {wave} is the file's wave, as in '*_{wave}=*'. Repeatable.
        seed: The seed of everything random.
        jobs: The cores to use: all.
        scheduler: Run batches on this Dask cluster.
    """

def weight(
    respondents: pandas.DataFrame | Mapping[str, pandas.DataFrame],
    population: pandas.DataFrame | None = None,
    *,
    vars: str | Sequence[str] | None = (),
    count: str | None = None,
    no_count: bool | None = False,
    population_size: float | None = None,
    id: str | None = None,
    where: str | Sequence[str] | None = (),
    derive: str | Sequence[str] | Mapping[str, Mapping[str, str | Sequence[str]]] | None = (),
    compute: str | Sequence[str] | Mapping[str, str] | None = (),
    question: Mapping[str, Mapping[str, object]] | Sequence[Mapping[str, object]] | None = (),
    missing: str | Sequence[str] | Mapping[str, str] | None = 'error',
    missing_values: str | Sequence[str] | None = (),
    collapse: str | Sequence[str] | Mapping[str, Mapping[str, str]] | None = (),
    bin: str | Sequence[str] | Mapping[str, Sequence[float] | str] | None = (),
    match_column: str | Sequence[str] | None = (),
    each: str | None = None,
    order: int | None = None,
    lambda_: float | str | Mapping[int, float] | None = None,
    select: Literal['budget', 'gain'] | None = 'budget',
    budget: float | None = 0.1,
    gain: float | None = 0.95,
    min_weight: float | None = 0.0,
    max_weight: float | None = inf,
    min_adjustment: float | None = -inf,
    max_adjustment: float | None = inf,
    coding: Literal['full', 'reference'] | None = 'full',
    reference: str | Sequence[str] | None = (),
    exact: str | Sequence[str] | None = (),
    soft: str | Sequence[str] | None = (),
    poststratify: bool | None = False,
    distance: Literal['squared', 'entropy', 'logit'] | None = 'squared',
    solver: Literal['auto', 'clarabel', 'newton'] | None = 'auto',
    balance_order: int | None = None,
    margins: pandas.DataFrame | Sequence[pandas.DataFrame] | None = (),
    household_margins: pandas.DataFrame | Sequence[pandas.DataFrame] | None = (),
    target: str | Sequence[str] | Mapping[str, Mapping[str, float | str]] | None = (),
    numeric: str | Sequence[str] | None = (),
    population_is_sample: bool | None = False,
    base_weight: str | None = None,
    household: str | None = None,
    household_data: pandas.DataFrame | None = None,
    strata: str | None = None,
    cluster: str | Sequence[str] | None = None,
    fpc: str | Sequence[str] | None = None,
    replicates: str | None = None,
    replicate_columns: str | Sequence[str] | None = (),
    replicate_type: str | Sequence[str] | None = None,
    replicate_scales: pandas.DataFrame | Mapping[str, pandas.DataFrame] | None = (),
    degrees_of_freedom: int | None = None,
    responded: str | None = None,
    response_vars: str | Sequence[str] | None = (),
    among: str | None = None,
    base: str | None = None,
    decimal: str | Sequence[str] | None = (),
    date_order: str | Sequence[str] | None = (),
    dimensions: str | Sequence[str] | None = (),
    rename: str | Sequence[str] | Mapping[str, str | Mapping[str, str]] | None = (),
    keep_columns: bool | None = False,
    seed: int | None = 2021,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> WeightResult:
    """Weight respondents to a population, or to `margins`.

    Options:
        vars: The weighting variables. Any list of columns may have q1* or q1..q9.
        count: The population's count or weight column.
        no_count: The population has one person a row.
        population_size: The population's total, where targets are shares.
        id: A column that names each respondent; copied as written.
        where: Keep the rows that meet it, as in 'age >= 18 and voter == 1'. Repeatable.
        derive: Build a column, a level at a time; the first true one wins, and else takes the rest. Repeatable.
        compute: Make a number from columns, with + - * / and brackets. A condition counts as 1 or 0. Repeatable.
        question: What a question is: its columns, kind, answers, base, nets and leads. A table in a config, with no flag.
        missing: What to do with blanks in the weighting variables, or in one. Repeatable.
        missing_values: A label that means blank, such as Refused or 99; for outcomes too. Repeatable.
        collapse: Move a level into another, or a new one. Repeatable.
        bin: Band a number, each band closed on the left; or a date, as in DATE=week, month, quarter or year. Repeatable.
        match_column: The respondents' column A is called B in the targets. Repeatable.
        each: Make a separate run for each wave or country.
        order: The highest order of interaction: 3, or the number of variables if fewer.
        lambda_: The penalty, common or by order; 0 is exact and inf leaves out. Without it, --select chooses.
        select: The rule that chooses lambda.
        budget: The share of raking's n_eff to spend at most.
        gain: The share of the possible balance to gain; alone, means --select gain.
        min_weight: The least weight, in multiples of the mean; --min-weight=-inf lifts it.
        max_weight: The greatest weight, in multiples of the mean.
        min_adjustment: The least final weight over base weight, both in people: none.
        max_adjustment: The greatest final weight over base weight, both in people: none.
        coding: Penalise every level, or all but a reference level.
        reference: A reference level other than the first. Repeatable.
        exact: Match this interaction exactly. Repeatable.
        soft: Match this margin approximately. Repeatable.
        poststratify: Weight each cell to its population count.
        distance: Least variance, classical multiplicative raking, or a smooth curve between both bounds on adjustments.
        solver: The solver.
        balance_order: The highest order in the balance table: 3.
        margins: A published table: variable,level,N, or a column a variable and a count. Repeatable.
        household_margins: Targets that count households, shaped as for --margins. Repeatable.
        target: A margin typed by hand, as a count, share or percentage; free leaves a level without one. Repeatable.
        numeric: Match a number's mean, or its first two moments. Repeatable.
        population_is_sample: Add the population file's sampling error to standard errors and to replicates.
        base_weight: The sampling weight to start from.
        household: All who share it get one weight. It is the cluster, unless one is given.
        household_data: A row for each household, joined by the --household column.
        strata: The sampling stratum.
        cluster: The sampling unit of each stage, from the first.
        fpc: For each stage, the number of units to sample from, or the share of them sampled.
        replicates: Make recalibrated replicate weights; drp takes its standard errors from them.
        replicate_columns: The file's own replicate weights, as in 'repwt*'. With --base-weight, each is calibrated too.
        replicate_type: How those replicate weights were made. Repeatable.
        replicate_scales: A table of those replicates' scales, such as replicate_scales.csv. Repeatable.
        degrees_of_freedom: The design's degrees of freedom, where its makers state them.
        responded: The file is the whole sample, and those who meet this are first weighted to it.
        response_vars: The variables of that non-response step; A:B crosses two.
        among: Report only on those who meet a condition, or count each by a chance from 0 to 1, such as that of voting. Everyone is still weighted.
        base: The words for those whom --among counts.
        decimal: The decimal mark. Repeatable.
        date_order: The order of day, month and year in dates such as 03/04/2026. Repeatable.
        dimensions: Names for the nested parts of a census table, or a grid's rows and columns. Repeatable.
        rename: Rename a respondents' column. A * carries over, and {wave} is the file's wave, as in '*_{wave}=*'. Repeatable.
        keep_columns: Write the respondents' own columns beside the weights.
        seed: The seed of everything random.
        jobs: The cores to use: all.
        scheduler: Run batches on this Dask cluster.
    """

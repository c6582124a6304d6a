"""The multilevel model's terms for a survey: its variables, its clusters, and all that is known of its areas."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from multical_cli.arrays import Floats, Ints, Mask
from multical_cli.frozen import frozen
from multical_cli.groupby import sum_by
from multical_cli.messages import printable
from multical_cli.models.clusters import MOST_WORK, cluster_codes, lies_within, work_of
from multical_cli.models.multilevel.terms import MAIN_SCALE, Predictors, Terms
from multical_cli.survey.areas import AreaData
from multical_cli.survey.survey import Grouping, Survey
from multical_cli.survey.targets import Population

# The priors' scales, in logits; the manual says how they were chosen. The pairs are for an area and for a group of
# areas. Less is left to learn of those once predictors or an earlier result have said how they differ.
_UNINFORMED_SCALES, _INFORMED_SCALES = (0.3, 0.3), (0.12, 0.07)
# Beside a baseline, predictors have only the change to explain.
_PREDICTOR_SCALE, _SWING_PREDICTOR_SCALE = 0.12, 0.04
_SUBGROUP_SCALE = 0.1
_CLUSTER_SCALE = 0.5
# For a level's share of the area's people, from 0 to 1.
_MAKE_UP_SCALE = 0.5
_MOST_MAKE_UP_LEVELS = 30
# Past this many areas × areas × subgroups, a term for subgroups within areas would take minutes a fit.
_MOST_CROSSED = 2_000_000
# An area with this many answers has its base weights scaled half by its own, and half by everyone's.
_ANSWERS_FOR_OWN_SCALE = 10


@frozen
class Setting:
    """The areas that a model knows of. `regions` is the `--within` column, and `subgroups` one to cross them with."""

    areas: Grouping
    data: AreaData
    regions: Grouping | None = None
    subgroups: Grouping | None = None


@frozen
class _Term:
    """A coded term: its level for each respondent and each population row, and its prior's scale."""

    name: str
    size: int
    ours: Ints
    theirs: Ints
    scale: float

    @classmethod
    def of_areas(cls, name: str, areas: Grouping, level_of_area: Ints, scale: float) -> "_Term":
        lookup = np.append(level_of_area, -1).astype(np.int32)
        return cls(name, int(lookup.max()) + 1, lookup[areas.of_respondent], lookup[areas.of_population], scale)


@frozen
class Frame:
    """`names` are the terms'. The first `area_terms` describe areas, and the very first is the area itself.

    people: (population rows,). predictors: the term of the areas' predictors, which are the first attributes.
    baseline: (areas, levels), the outcome's earlier results, if it has any.
    clusters: the term of the sample's clusters, which the population lacks. `why_no_clusters` says why it was left out.
    """

    terms: Terms
    names: tuple[str, ...]
    respondents: Predictors
    population: Predictors
    people: Floats
    area_terms: int = 0
    predictors: int | None = None
    baseline: Floats | None = None
    clusters: int | None = None
    why_no_clusters: str = ""

    @classmethod
    def of(cls, survey: Survey, population: Population, setting: Setting | None = None, outcome: str = "") -> "Frame":
        baseline = setting.data.baselines.get(outcome) if setting else None
        of_areas = _area_terms(setting, baseline, population) if setting else []
        coded = of_areas + [
            _Term(variable.name, len(variable.levels), ours, theirs, MAIN_SCALE)
            for variable, ours, theirs in zip(survey.variables, survey.codes, population.codes, strict=True)
        ]
        blocks = [(moment.name + "²" * (moment.power - 1), 1, MAIN_SCALE) for moment in survey.moments]
        attributes = _attributes(setting, survey, population, baseline is not None) if setting else []
        blocks += [(name, columns.shape[1], scale) for name, columns, scale in attributes]
        clusters, why_no_clusters = cluster_codes(survey.design), ""
        if clusters is not None:
            widths = [*(term.size for term in coded), *(width for _, width, _ in blocks)]
            why_no_clusters = _why_no_clusters(clusters, [*of_areas[:1], *coded[len(of_areas) :]], widths)
        if clusters is not None and not why_no_clusters:
            nowhere = np.full(len(population.counts), -1)
            coded.append(_Term("clusters", int(clusters.max()) + 1, clusters, nowhere, _CLUSTER_SCALE))
        terms = Terms(
            tuple(term.size for term in coded),
            (*(term.scale for term in coded), *(scale for *_, scale in blocks)),
            tuple(width for _, width, _ in blocks),
            np.hstack([columns for _, columns, _ in attributes]) if attributes else None,
        )
        return cls(
            terms,
            (*(term.name for term in coded), *(name for name, *_ in blocks)),
            Predictors(_stacked([term.ours for term in coded], survey.n), survey.features(survey.numbers)),
            Predictors(
                _stacked([term.theirs for term in coded], len(population.counts)), survey.features(population.numbers)
            ),
            population.counts,
            len(of_areas),
            len(coded) + len(survey.moments) if setting and setting.data.numbers else None,
            baseline,
            None if clusters is None or why_no_clusters else len(coded) - 1,
            why_no_clusters,
        )

    def favouring(self, chances: Floats) -> Terms:
        """The terms, with a prior for the predictors' slopes that follows their `chances` of mattering.

        The slopes' covariance is that of the predictors times their chances. So predictors that agree share a slope,
        and the small differences between them, which are mostly noise, get little. However many they are, together
        they have the variance of two that matter as likely as the best.
        """
        assert self.terms.attributes is not None
        standard, others = np.split(self.terms.attributes, [len(chances)], axis=1)
        scaled = standard * chances
        _, lengths, directions = np.linalg.svd(scaled, full_matrices=False)
        mixed = scaled @ (directions.T * lengths) @ directions
        mixed *= chances.max() * np.sqrt(2 * len(mixed) / np.square(mixed).sum())
        return replace(self.terms, attributes=np.hstack([mixed, others]))

    def without_areas(self) -> Predictors:
        """The population, as if nobody's area were known."""
        codes = self.population.codes.copy()
        codes[: self.area_terms] = -1
        return replace(self.population, codes=codes)

    def without_clusters(self, rows: Predictors) -> Predictors:
        """The rows, as if nobody's cluster were known."""
        if self.clusters is None or (rows.codes[self.clusters] < 0).all():
            return rows
        codes = rows.codes.copy()
        codes[self.clusters] = -1
        return replace(rows, codes=codes)

    def weights(self, base: Floats, answered: Mask) -> Floats:
        """How many respondents each counts for: base weights, scaled to sum to their effective size.

        An area is scaled by itself as far as its answers allow, so that one which was oversampled, and has small
        weights, keeps what its many answers say of it.
        """
        base, answered = base * answered, answered & (base > 0)
        scale = np.full(len(base), base.sum() / (base @ base))
        if self.area_terms:
            area = self.respondents.codes[0] + 1
            answers, sums, squares = (sum_by(area, each)[area] for each in (answered * 1.0, base, base**2))
            own = np.divide(sums, squares, out=scale.copy(), where=squares > 0)
            scale *= (own / scale) ** (answers / (answers + _ANSWERS_FOR_OWN_SCALE))
        return base * scale


def can_cross(areas: Grouping, subgroups: Grouping) -> bool:
    """Whether a model can have a term for these subgroups within these areas."""
    return len(areas.levels) ** 2 * len(subgroups.levels) <= _MOST_CROSSED


def crossed_codes(area: Ints, group: Ints, groups: int) -> Ints:
    return np.where((area < 0) | (group < 0), -1, area * groups + group)


def _stacked(codes: Sequence[Ints], length: int) -> Ints:
    return np.array(codes, np.int32).reshape(len(codes), length)


def _why_no_clusters(clusters: Ints, reported: Sequence[_Term], widths: Sequence[int]) -> str:
    """Empty if the model can have a term for the clusters, beside the `reported` terms and others of these widths."""
    if name := next((term.name for term in reported if lies_within(term.ours, clusters)), None):
        return f"no {printable(name)} has respondents from two of them"
    return "there are too many of them" if work_of([*widths, int(clusters.max()) + 1]) > MOST_WORK else ""


def _area_terms(setting: Setting, baseline: Floats | None, population: Population) -> list[_Term]:
    areas, data, count = setting.areas, setting.data, len(setting.areas.levels)
    assert areas.of_population is not None
    assert areas.of_respondent is not None
    given = [*data.numbers.values(), *(() if baseline is None else baseline.T[np.isfinite(baseline).any(axis=0)])]
    scale, group_scale = _INFORMED_SCALES if given else _UNINFORMED_SCALES
    terms = [_Term(areas.name, count, areas.of_respondent, areas.of_population, scale)]
    terms += [_Term.of_areas(name, areas, codes, group_scale) for name, codes in data.groups.items()]
    if (regions := setting.regions) and regions.name not in data.groups:
        assert regions.of_respondent is not None
        assert regions.of_population is not None
        terms.append(
            _Term(regions.name, len(regions.levels), regions.of_respondent, regions.of_population, group_scale)
        )
    # What a blank hides of an area is part of its own effect, which so gets a second, wider term.
    blanks = [*map(np.isnan, given), *(codes < 0 for codes in data.groups.values())]
    lacking = np.mean(blanks, axis=0) if blanks else np.zeros(count)
    lacking *= sum_by(areas.of_population + 1, population.counts, count + 1)[1:] > 0
    if lacking.any():
        own_level = np.where(lacking > 0, np.cumsum(lacking > 0) - 1, -1)
        terms.append(_Term.of_areas("blanks", areas, own_level, MAIN_SCALE * lacking[lacking > 0].mean() ** 0.5))
    if by := setting.subgroups:
        assert by.of_respondent is not None
        assert by.of_population is not None
        ours = crossed_codes(areas.of_respondent, by.of_respondent, len(by.levels))
        theirs = crossed_codes(areas.of_population, by.of_population, len(by.levels))
        terms.append(_Term(f"{areas.name}:{by.name}", count * len(by.levels), ours, theirs, _SUBGROUP_SCALE))
    return terms


def _attributes(
    setting: Setting, survey: Survey, population: Population, has_baseline: bool
) -> list[tuple[str, Floats, float]]:
    """Each block of numbers that describe the areas: its name, its columns (areas, numbers), and its scale."""
    blocks = []
    if setting.data.numbers:
        numbers = np.array([*setting.data.numbers.values()]).T
        standard = np.nan_to_num((numbers - np.nanmean(numbers, axis=0)) / np.nanstd(numbers, axis=0))
        blocks.append(("predictors", standard, _SWING_PREDICTOR_SCALE if has_baseline else _PREDICTOR_SCALE))
    if (make_up := _make_up(setting.areas, survey.sizes, population)).size:
        blocks.append(("make-up", make_up, _MAKE_UP_SCALE))
    return blocks


def _make_up(areas: Grouping, sizes: Sequence[int], population: Population) -> Floats:
    """Each level's share of each area's people, about the areas' mean. People answer partly as their neighbours do."""
    assert areas.of_population is not None
    area, count = areas.of_population.astype(np.intp) + 1, len(areas.levels) + 1
    tables = [
        sum_by(area * size + codes, population.counts, count * size).reshape(count, size)[1:]
        for codes, size in zip(population.codes, sizes, strict=True)
        if size <= _MOST_MAKE_UP_LEVELS
    ]
    people = sum_by(area, population.counts, count)[1:]
    shares = np.hstack([np.empty((count - 1, 0)), *tables]) / np.maximum(people, 1e-300)[:, None]
    return (shares - shares[people > 0].mean(axis=0)) * (people > 0)[:, None]

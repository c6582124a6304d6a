"""Weight the national sample to each area's population, at the national λ."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TypeVar

import numpy as np

from multical_cli.arrays import Ints
from multical_cli.calibration.recalibrate import block_size, solve_block, with_coefficients
from multical_cli.calibration.weighting import Weighting
from multical_cli.errors import InputError
from multical_cli.frozen import frozen
from multical_cli.messages import listing, quoted
from multical_cli.parallel import Pool
from multical_cli.statistics.base import Domain
from multical_cli.statistics.calibration_regression import CalibrationRegression
from multical_cli.statistics.weights import Weights
from multical_cli.survey.survey import Grouping, Survey
from multical_cli.survey.targets import People

Done = TypeVar("Done")

RELAXED = "margins relaxed: no weights match this area exactly"
NO_NEIGHBOURS = "its region has no respondents, so all are used"

# Areas are weighted in blocks, and there are at least this many for workers to share.
_LEAST_BLOCKS = 6


@frozen
class WeightedArea:
    """An area's place among the levels, its domain, and by estimator its weights and what is to be said of them."""

    index: int
    domain: Domain
    weights: dict[str, Weights]
    notes: dict[str, list[str]]


@frozen
class Geography:
    """The areas, and the national weightings by estimator, whose λ they all take. region_of: (areas,), or −1."""

    weightings: dict[str, Weighting]
    areas: Grouping
    regions: Grouping | None
    region_of: Ints

    @classmethod
    def of(cls, weighting: Weighting, areas: Grouping, regions: Grouping | None) -> "Geography":
        weightings = {"raking": with_coefficients(weighting.raking), "weighted": with_coefficients(weighting)}
        return cls(weightings, areas, regions, _region_of_area(weighting.calibrator.survey, areas, regions))

    @property
    def survey(self) -> Survey:
        return self.weightings["weighted"].calibrator.survey

    def map(self, work: Callable[[WeightedArea], Done], chosen: Ints, pool: Pool, label: str) -> list[Done]:
        """Weight each of the `chosen` areas, and return what `work` makes of each, in their order."""
        assert self.survey.population
        assert self.areas.of_population is not None
        order = np.argsort(self.areas.of_population, kind="stable")
        edges = np.searchsorted(self.areas.of_population[order], [chosen, chosen + 1]).T
        counts = self.survey.population.counts
        people = {
            area: People(order[start:stop], counts[order[start:stop]])
            for area, (start, stop) in zip(chosen.tolist(), edges, strict=True)
        }
        national = self.weightings["weighted"]
        units = national.calibrator.problem({}).units
        size = min(block_size(len(units.cell), len(national.fit.coefficients)), -(-len(chosen) // _LEAST_BLOCKS))
        blocks = []
        for region in np.unique(self.region_of[chosen]):
            own = chosen[self.region_of[chosen] == region].tolist()
            blocks += [{area: people[area] for area in own[at : at + size]} for at in range(0, len(own), size)]
        done = {area: each for found in pool.map(partial(self._work, work), blocks, label) for area, each in found}
        return [done[area] for area in people]

    def _work(self, work: Callable[[WeightedArea], Done], block: dict[int, People]) -> Sequence[tuple[int, Done]]:
        return [(area.index, work(area)) for area in self._weighted(block)]

    def _weighted(self, block: dict[int, People]) -> Iterator[WeightedArea]:
        """Yield the areas of a block, which lie in one region and so draw on the same respondents."""
        survey, areas, region = self.survey, self.areas, self.region_of[next(iter(block))]
        population = survey.population
        assert population
        used = self.regions.respondents_in(region, survey.n) if self.regions else np.ones(survey.n, bool)
        said = [] if used.any() else [NO_NEIGHBOURS]
        used = used if used.any() else ~used
        # Raking is mostly the same calibrator at another λ, and then shares its targets and its start.
        regional = {id(each.calibrator): each.calibrator.variant(used * 1.0) for each in self.weightings.values()}
        targets = [population.targets(survey.moments, people) for people in block.values()]
        variants = {key: [each.variant(targets=own) for own in targets] for key, each in regional.items()}
        solved = {
            name: solve_block(regional[id(each.calibrator)], each.fit, variants[id(each.calibrator)])
            for name, each in self.weightings.items()
        }
        regressions: dict[int, CalibrationRegression] = {}
        for at, (area, people) in enumerate(block.items()):
            weights = {"unweighted": Weights(survey, areas.respondents_in(area, survey.n).astype(float), people.size)}
            notes = {}
            for name, weighting in self.weightings.items():
                key, lambdas = id(weighting.calibrator), weighting.fit.lambdas
                calibrator = variants[key][at]
                if (by_unit := solved[name][at]) is None:
                    calibrator = variants[key][at] = calibrator.or_relaxed()
                    values = calibrator.fit(lambdas).weights
                else:
                    values = calibrator.by_respondent(by_unit)
                if key not in regressions or not regressions[key].serves(calibrator):
                    regressions[key] = CalibrationRegression.of(calibrator, values)
                notes[name] = said + [RELAXED] * calibrator.relaxed
                weights[name] = Weights(
                    survey,
                    values,
                    people.size,
                    calibrator,
                    people=people,
                    lambdas=lambdas,
                    size_is_known=population.reference is None,
                    shared_regression=regressions[key],
                )
            yield WeightedArea(area, Domain(used, people, areas.name, areas.levels[area]), weights, notes)


def _region_of_area(survey: Survey, areas: Grouping, regions: Grouping | None) -> Ints:
    region_of = np.full(len(areas.levels), -1)
    if regions and survey.population and areas.of_population is not None and regions.of_population is not None:
        rows = (survey.population.counts > 0) & (areas.of_population >= 0)
        area, region = areas.of_population[rows], regions.of_population[rows]
        region_of[area] = region
        if (split := np.unique(area[(region_of[area] != region) | (region < 0)])).size:
            raise InputError(
                f"--within needs each area to lie in one {quoted(regions.name)}, and these do not: "
                f"{listing(areas.levels[index] for index in split)}. Choose another column, or leave out --within."
            )
    return region_of

"""The scales of a file's own replicates: listed in a table, implied by their type, or found from their strata."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from multical_cli.arrays import Floats, Ints
from multical_cli.columns.numbers import notation_of
from multical_cli.columns.source import Source
from multical_cli.columns.spelling import as_text, fold, fold_name
from multical_cli.errors import InputError
from multical_cli.frozen import frozen
from multical_cli.inputs.stages import Scales
from multical_cli.messages import Messages, counted, listing, quoted, rows_named

# Replicate weights are rounded: two ratios this near each other are the same.
_SAME_RATIO = 1e-3


@frozen
class SamplingUnits:
    """The strata and clusters that the user named, each (rows,), or None."""

    strata: Ints | None = None
    clusters: Ints | None = None


def listed_scales(table: Source, columns: Sequence[str], wave: str, messages: Messages) -> dict[str, float]:
    """Return each replicate column's scale, from a table such as `replicate_scales.csv`.

    Its rows are matched by its column `replicate`, or else by their order. If it has a column `each`, a wave has the
    replicates that are listed for it.
    """
    if not table.matches("scale"):
        raise InputError(
            f"{table.name} has no column 'scale'. --replicate-scales takes a row for each replicate, with its column's "
            "name under 'replicate' and its scale under 'scale'."
        )
    found = {name: table.find(name) for name in ("scale", "replicate", "each") if table.matches(name)}
    cells = table.read(list(found.values()))
    texts = {name: list(map(as_text, cells[column].to_pylist())) for name, column in found.items()}
    scales = notation_of(table, found["scale"], cells[found["scale"]], messages).read(cells[found["scale"]])[0]
    rows = np.setdiff1d(np.arange(len(cells)), table.empty_rows())
    is_by_wave = "each" in texts and len({texts["each"][row] for row in rows}) > 1
    if is_by_wave:
        rows = np.array([row for row in rows if fold(texts["each"][row]) == fold(wave)], int)
        if not len(rows):
            raise InputError(
                f"{table.name} has scales for each wave, and none for {quoted(wave)}. Add its rows."
                if wave
                else f"{table.name} has scales for each wave. Name the waves' column with --each, or keep one's rows."
            )
    if (bad := rows[~((scales[rows] >= 0) & np.isfinite(scales[rows]))]).size:
        raise InputError(f"{table.name}: a scale must be a number, 0 or more, and is not in {rows_named(bad)}.")
    if not scales[rows].any():
        raise InputError(f"{table.name} has no scale above 0, so every standard error would be 0. Check it.")
    if "replicate" not in texts:
        if len(rows) != len(columns):
            raise InputError(
                f"{table.name} has {counted(len(rows), 'scale')}, and --replicate-columns names "
                f"{counted(len(columns), 'column')}. Give one for each."
            )
        return dict(zip(columns, scales[rows].tolist(), strict=True))
    names, by_name = [texts["replicate"][row] for row in rows], {fold_name(column): column for column in columns}
    faults = {
        "lists these twice": [name for name, count in Counter(map(fold_name, names)).items() if count > 1],
        "lists these, which --replicate-columns does not name": [x for x in names if fold_name(x) not in by_name],
        "has no scale for these": []
        if is_by_wave
        else [column for key, column in by_name.items() if key not in set(map(fold_name, names))],
    }
    for fault, at_fault in faults.items():
        if at_fault:
            raise InputError(
                f"{table.name} {fault}: {listing(map(quoted, at_fault))}. It needs one row for each replicate column."
            )
    return {by_name[fold_name(name)]: float(scale) for name, scale in zip(names, scales[rows], strict=True)}


def common_scale(kind: str, count: int) -> Floats:
    """Return the scales of a `--replicate-type`, if they are all the same."""
    name, _, number = kind.partition(":")
    scale = {
        "jackknife": float(number or (count - 1) / count),
        "bootstrap": 1 / (count - 1),
        "brr": 1 / count,
        "fay": 1 / count / (1 - float(number or 0)) ** 2 if name == "fay" else 0.0,
        "successive-difference": 4 / count,
    }[name]
    return np.full(count, scale)


def stratified_scales(ratios: Floats, units: SamplingUnits) -> Scales | None:
    """Return the scales of a stratified jackknife, from each replicate weight over the full sample's.

    Each is (m − 1) / r, where r replicates belong to a stratum of m clusters. That is (m − 1) / m if each cluster is
    dropped in turn, and 1 if a pair has one replicate. None if the strata are not to be found.
    """
    found = _by_what_changes(ratios) or _by_what_is_dropped(ratios, units)
    if found is None:
        return None
    stratum, clusters = found
    replicates = np.bincount(stratum)[stratum]
    freedom = np.minimum(clusters - 1, replicates) / replicates
    return Scales(np.maximum(clusters - 1, 1) / replicates, max(round(float(freedom.sum())), 1))


def is_unstratified(ratios: Floats) -> bool:
    """Whether each replicate multiplies all whom it keeps alike, as a jackknife without strata does."""
    return all(np.ptp(kept) < 2 * _SAME_RATIO for row in ratios if (kept := row[row != 0]).size)


def _by_what_changes(ratios: Floats) -> tuple[Ints, Floats] | None:
    """Return each replicate's stratum and its clusters, if each changes one stratum and leaves the rest as it was."""
    changed = np.array([np.abs(row - 1) > _SAME_RATIO for row in ratios])
    known: dict[bytes, int] = {}
    stratum = np.array([known.setdefault(np.packbits(row).tobytes(), len(known)) for row in changed])
    strata, growth = changed[np.unique(stratum, return_index=True)[1]], ratios.max(axis=1) - 1
    if len(strata) < 2 or (strata.sum(axis=0) > 1).any() or (growth <= _SAME_RATIO).any():
        return None
    return stratum, np.round(1 + 1 / growth)


def _by_what_is_dropped(ratios: Floats, units: SamplingUnits) -> tuple[Ints, Floats] | None:
    """The same for replicates that were calibrated, if each drops rows of just one of the strata that were named.

    Unless each drops one of the clusters that were named, a stratum has as many as it has replicates, and at least two.
    """
    if units.strata is None:
        return None
    dropped = [row == 0 for row in ratios]
    strata = [np.unique(units.strata[rows]) for rows in dropped]
    if any(len(own) != 1 for own in strata):
        return None
    stratum = np.concatenate(strata)
    if units.clusters is None or any(np.ptp(units.clusters[rows]) for rows in dropped):
        return stratum, np.maximum(np.bincount(stratum)[stratum], 2.0)
    pairs = np.unique([units.strata, units.clusters], axis=1)
    return stratum, np.bincount(pairs[0])[stratum] * 1.0

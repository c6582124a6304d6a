"""Which column plays which part. Columns go by the respondents' own spelling of their names."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import chain, product

from multical_cli import limits
from multical_cli.columns.references import columns_like, is_pattern, splits
from multical_cli.columns.source import Source
from multical_cli.columns.spelling import fold_name
from multical_cli.errors import OptionError
from multical_cli.frozen import frozen
from multical_cli.inputs.files import Files
from multical_cli.inputs.sampling_stages import words_by_stage
from multical_cli.inputs.stages import IntakeOptions, Roles
from multical_cli.messages import Faults, Messages, listing, pasteable, printable, quoted, suggestion
from multical_cli.settings.questions import KINDS, RATIO


@frozen
class ColumnFinder:
    """Finds the columns that an option names.

    `margins` are given for weighting variables: one that a margin covers need be in the first file only. So need one
    whose folded name is among `own`.
    """

    messages: Messages
    faults: Faults
    margins: Sequence[Source] | None = None
    own: frozenset[str] = frozenset()

    def one(self, word: str | None, *sources: Source | None) -> str | None:
        """The column's name in the first file, provided that every file has it."""
        present = [source for source in sources if source]
        if (
            word
            and present
            and not present[-1].matches(word)
            and (fold_name(word) in self.own or any(each.matches(word) for each in self.margins or ()))
        ):
            present = present[:1]
        columns: list[str] = []
        for source in present if word else []:
            with self.faults.caught():
                columns.append(source.find(columns[0] if columns else word or ""))
                if columns[-1] != word and fold_name(columns[0]) not in source.other_names:
                    self.messages.note(f"{source.name}: column {quoted(columns[-1])} is taken as {quoted(word or '')}.")
        if len(columns) == 1 < len(present) and sources[0] and sources[0].matches(word or ""):
            self.faults.found[-1] += (
                f" If it has another name there, say {printable(pasteable('--match-column', f'{word}=NAME'))}."
            )
            if self.margins is not None:
                self.faults.found[-1] += " If only its margin is known, give that with --margins or --target."
        return columns[0] if columns and len(columns) == len(present) else None

    def many(self, word: str, *sources: Source | None) -> list[str]:
        """The columns of a name, a grid, a pattern or a range. An exact name wins."""
        first = next(filter(None, sources))
        words = [word]
        if not first.matches(word) and (grid := first.question_named(word)):
            words = list(grid.columns)
        elif is_pattern(word) and not first.matches(word):
            words = columns_like(word, first.columns)
            if not words:
                self.faults.add(
                    f"{quoted(word)} fits no column of {first.name}. {suggestion(word.strip('*'), first.columns)}"
                )
        return list(filter(None, (self.one(each, *sources) for each in words)))

    def listed(
        self, words: Sequence[str], suffixes: tuple[str, ...], *sources: Source | None
    ) -> tuple[dict[str, str | None], dict[str, tuple[str, ...]]]:
        """Each column's suffix, and the columns of each select-all question or ratio. A column's own entry wins
        over a pattern's.
        """
        named: dict[str, str | None] = {}
        boxes = {}
        spelt_out: set[str] = set()
        for word in words:
            stem, suffix = _split_suffix(word, suffixes, [source for source in sources if source])
            if suffixes == KINDS and (sides := self._sides_of_ratio(stem, suffix, *sources)):
                boxes["/".join(sides)], named["/".join(sides)] = sides, RATIO
                continue
            columns = self.many(stem, *sources)
            is_exact = len(columns) == 1 and fold_name(columns[0]) == fold_name(stem)
            if suffix in ("multi", "ranking") and columns:
                name = columns[0] if is_exact else stem
                boxes[name], columns, is_exact = tuple(columns), [name], True
            for name in columns:
                if is_exact and name in spelt_out:
                    raise OptionError(f"{quoted(name)} is given twice.")
                if name not in spelt_out:
                    named[name] = suffix
            spelt_out.update(columns if is_exact else ())
        in_boxes = {column for name, columns in boxes.items() if named[name] != RATIO for column in columns} - spelt_out
        return {name: suffix for name, suffix in named.items() if name not in in_boxes}, boxes

    def _sides_of_ratio(self, word: str, suffix: str | None, *sources: Source | None) -> tuple[str, ...]:
        """Return the two columns of `A/B`, or none for any other word. An exact name wins."""
        source = next(filter(None, sources))
        if source.matches(word) or source.question_named(word) or is_pattern(word):
            return ()
        cuts = [(above.strip(), below.strip()) for above, below in splits(word, "/") if above.strip() and below.strip()]
        known = [sum(bool(source.matches(side)) for side in cut) for cut in cuts]
        if not any(known):
            return ()
        if known.count(2) > 1:
            raise OptionError(
                f"{quoted(word)} can be read as several ratios. Give its columns new names with --compute."
            )
        if suffix not in (None, "numeric"):
            raise OptionError(f"{quoted(word)} is a ratio of two numbers. Leave out :{suffix}.")
        return tuple(self.one(side, *sources) or source.find(side) for side in cuts[known.index(max(known))])

    def subgroups(self, words: Sequence[str], source: Source | None) -> tuple[dict[str, tuple[str, ...]], list[str]]:
        """The columns of each subgroup: one, or those that `a:b` crosses.

        A word that has a select-all question makes no subgroup here. Its columns are listed apart, to be read.
        """
        groups: dict[str, tuple[str, ...]] = {}
        apart: list[str] = []
        for word in words:
            assert source
            parts = crossed_parts(word, source)
            sides = [self.many(stem, source) for stem, _ in parts]
            if any(_is_said_to_be_multi(stem, kind, source) for stem, kind in parts):
                apart += chain(*sides)
                continue
            for columns in product(*sides):
                if len(set(columns)) < len(columns):
                    raise OptionError(f"{quoted(word)} crosses a column with itself.")
                groups[":".join(columns)] = columns
        return groups, apart


def crossed_parts(word: str, source: Source, derived: Collection[str] = ()) -> list[tuple[str, str]]:
    """Return the names or patterns that a subgroup's word crosses, each with its kind or "", as in `media:multi:sex`.

    A name may hold colons, and the longest wins. So does a column that is called "multi". `derived` are further names.
    """

    def is_known(text: str) -> bool:
        return bool(text in derived or source.matches(text) or columns_like(text, source.columns))

    pieces, parts = word.split(":"), list[tuple[str, str]]()
    while pieces:
        size = next((size for size in range(len(pieces), 1, -1) if is_known(":".join(pieces[:size]))), 1)
        text, pieces = ":".join(pieces[:size]), pieces[size:]
        text = text if source.matches(text) else text.strip()
        if not text:
            raise OptionError(f"{quoted(word)} needs a name on each side of a colon, as in sex:age.")
        if not parts or parts[-1][1] or text not in KINDS or is_known(text):
            parts.append((text, ""))
        elif text == "ranking":
            raise OptionError(
                f"{quoted(word)}: a ranking makes no groups. Name one of its columns, or make the groups with --derive."
            )
        else:
            parts[-1] = parts[-1][0], text
    return parts


def _is_said_to_be_multi(stem: str, kind: str, source: Source) -> bool:
    if kind or not (declared := source.question_named(stem)):
        return kind == "multi"
    return len(declared.columns) > 1 and declared.declaration.has_options and declared.declaration.kind != "ranking"


def _split_suffix(word: str, suffixes: tuple[str, ...], sources: Sequence[Source]) -> tuple[str, str | None]:
    stem, colon, suffix = word.rpartition(":")
    if not colon or not suffixes or any(source.matches(word) for source in sources):
        return word, None
    if suffix not in suffixes:
        raise OptionError(f"{quoted(word)}: after the colon, the choices are {listing(suffixes)}.")
    return stem, suffix


def assign_roles(files: Files, options: IntakeOptions, messages: Messages, faults: Faults) -> Roles:
    respondents, population = files.source_of("respondents"), files.source_of("population")
    margins = [file.source for file in files.tables if file.role == "margins"]
    data, design, estimates, find = options.data, options.design, options.estimates, ColumnFinder(messages, faults)
    if len(data.vars) > limits.VARIABLES:
        raise _too_many_variables(len(data.vars))
    variables = tuple(replace(find, margins=margins).listed(data.vars, (), respondents, population)[0])
    if len(variables) > limits.VARIABLES:
        raise _too_many_variables(len(variables))
    over_households = frozenset(column for _, column, _ in files.household_statistics)
    numeric, _ = replace(find, own=over_households).listed(options.targets.numeric, ("1", "2"), respondents, population)
    outcome_file = population if options.outcomes_in_population else respondents
    outcomes, boxes = find.listed(estimates.outcome, KINDS, outcome_file)
    if options.outcomes_in_population and RATIO in outcomes.values():
        raise OptionError(
            "simulate compares estimates of means and shares, and takes no ratio. Name each column alone."
        )
    subgroups, select_all = find.subgroups(estimates.by, respondents)
    areas = _area_columns(estimates.areas, respondents, population, find)
    crossings = subgroups | {":".join(areas): areas}
    words = {
        "id": data.id,
        "weight_column": data.weight_column,
        **{role: getattr(design, role) for role in ("base_weight", "household", "strata")},
        **words_by_stage("cluster", design.cluster, respondents),
        **words_by_stage("fpc", design.fpc, respondents),
    }
    if by_wave := _crossed_with(data.each, words.get("cluster"), respondents):
        words["cluster"] = by_wave
    plain = {role: column for role, word in words.items() if (column := find.one(word, respondents))}
    replicates, _ = find.listed(design.given().columns, (), respondents)
    response, select_all_response = find.subgroups(design.response_vars, respondents)
    if select_all_response:
        raise OptionError("--response-vars takes columns with one level for each row, and no select-all question.")
    roles = Roles(
        variables=variables,
        numeric={name: int(power or 1) for name, power in numeric.items()},
        by=tuple(subgroups),
        areas=":".join(areas) or None,
        within=find.one(estimates.within, respondents, population) if estimates.areas else None,
        each=find.one(data.each, respondents),
        outcomes=outcomes,
        plain=plain,
        boxes=boxes,
        select_all=tuple(select_all),
        replicates=tuple(name for name in replicates if name not in map(plain.get, ("weight_column", "base_weight"))),
        response=response,
        crossed={name: columns for name, columns in crossings.items() if len(columns) > 1},
        clusters_are_by_wave=bool(by_wave),
    )
    _check(roles)
    if data.vars and not variables:
        faults.check()
    return roles


def _area_columns(
    word: str | None, respondents: Source | None, population: Source | None, find: ColumnFinder
) -> tuple[str, ...]:
    """Return the column that names the areas, or those that `a:b` crosses. The respondents need not have them."""
    if not word or not (source := population or respondents):
        return ()
    columns = []
    for name, kind in crossed_parts(word, source):
        name = f"{name}:{kind}" if kind else name
        if population and respondents and not respondents.matches(name):
            ours = (own for own, theirs in population.other_names.items() if fold_name(theirs) == fold_name(name))
            name = next((column for own in ours for column in respondents.matches(own)), name)
        columns.append(find.one(name, respondents if respondents and respondents.matches(name) else None, population))
    if all(columns) and len(set(columns)) < len(columns):
        raise OptionError(f"{quoted(word)} crosses a column with itself.")
    return tuple(filter(None, columns)) if all(columns) else ()


def _crossed_with(each: str | None, word: str | None, source: Source | None) -> str | None:
    """Return the other column of a word such as `wave:psu`, which crosses one with the waves' own."""
    if not (each and word and source) or source.matches(word):
        return None
    pairs = (pair for cut in splits(word, ":") for pair in (cut, cut[::-1]))
    return next((other.strip() for own, other in pairs if fold_name(own) == fold_name(each)), None)


def _too_many_variables(count: int) -> OptionError:
    return OptionError(f"--vars names {count} variables, and the limit is {limits.VARIABLES}.")


def _check(roles: Roles) -> None:
    if roles.each and roles.each in (*roles.variables, *roles.numeric, *roles.area_columns, roles.within):
        raise OptionError(f"{quoted(roles.each)} splits the run (--each), so it cannot be a variable or an area too.")
    if roles.areas and set(roles.area_columns) <= set(roles.variables):
        raise OptionError(
            f"--areas weights respondents from everywhere to each area, so {quoted(roles.areas or '')} cannot be a "
            "weighting variable too. Take it out of --vars, or use --by."
        )
    if roles.areas in roles.by:
        raise OptionError("--by and --areas name the same column. Give one of them.")

"""Which column plays which part. Columns go by the respondents' own spelling of their names."""

from multical_cli import limits
from multical_cli.columns.source import Source
from multical_cli.errors import OptionError
from multical_cli.intake.inputs import Brief, Roles
from multical_cli.messages import Faults, Messages, listing, pasteable, printable, quoted


def assign_roles(
    respondents: Source | None, population: Source | None, brief: Brief, messages: Messages, faults: Faults
) -> Roles:
    data, design, estimates = brief.data, brief.design, brief.estimates
    if len(data.vars) > limits.VARIABLES:
        raise OptionError(f"--vars names {len(data.vars)} variables, and the limit is {limits.VARIABLES}.")

    def found(word: str | None, *sources: Source | None) -> str | None:
        """The column's name in the first file, provided that every file has it."""
        present = [source for source in sources if source]
        columns: list[str] = []
        for source in present if word else []:
            with faults.caught():
                columns.append(source.find(columns[0] if columns else word or ""))
                if columns[-1] != word:
                    messages.note(f"{source.name}: column {quoted(columns[-1])} is taken as {quoted(word or '')}.")
        if len(columns) == 1 < len(present) and sources[0] and sources[0].matches(word or ""):
            faults.found[-1] += (
                f" If it has another name there, say {printable(pasteable('--match-column', f'{word}=NAME'))}."
            )
        return columns[0] if columns and len(columns) == len(present) else None

    def suffixed(words: tuple[str, ...], suffixes: tuple[str, ...], *sources: Source | None) -> dict[str, str | None]:
        named = {}
        for word in words:
            stem, colon, suffix = word.rpartition(":")
            has_suffix = bool(colon) and not any(source.matches(word) for source in sources if source)
            if has_suffix and suffix not in suffixes:
                raise OptionError(f"{quoted(word)}: after the colon, the choices are {listing(suffixes)}.")
            if name := found(stem if has_suffix else word, *sources):
                if name in named:
                    raise OptionError(f"{quoted(name)} is given twice.")
                named[name] = suffix if has_suffix else None
        return named

    variables = tuple(filter(None, (found(word, respondents, population) for word in data.vars)))
    if len(set(variables)) < len(variables):
        raise OptionError("--vars names the same column twice.")
    numeric = suffixed(brief.targets.numeric, ("1", "2"), respondents, population)
    outcome_file = population if brief.outcomes_in_population else respondents
    in_both = respondents and respondents.matches(estimates.areas or "")
    plain = {"id": data.id, "weight_column": data.weight_column, **vars(design), "replicates": None}
    roles = Roles(
        variables=variables,
        numeric={name: int(power or 1) for name, power in numeric.items()},
        by=tuple(dict.fromkeys(filter(None, (found(word, respondents) for word in estimates.by)))),
        areas=found(estimates.areas, respondents if in_both else None, population),
        within=found(estimates.within, respondents, population) if estimates.areas else None,
        each=found(data.each, respondents),
        outcomes=suffixed(estimates.outcome, ("numeric", "categorical"), outcome_file),
        plain={role: column for role, word in plain.items() if (column := found(word, respondents))},
    )
    if roles.each and roles.each in (*variables, *roles.numeric, roles.areas, roles.within):
        raise OptionError(f"{quoted(roles.each)} splits the run (--each), so it cannot be a variable or an area too.")
    if roles.areas in variables:
        raise OptionError(
            f"--areas weights respondents from everywhere to each area, so {quoted(roles.areas or '')} cannot be a "
            "weighting variable too. Take it out of --vars, or use --by."
        )
    if roles.areas in roles.by:
        raise OptionError("--by and --areas name the same column. Give one of them.")
    if data.vars and not variables:
        faults.check()
    return roles

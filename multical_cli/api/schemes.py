"""The weighting schemes that `compare` tries. Each has the settings of a run of its own."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from multical_cli.columns.references import position
from multical_cli.errors import OptionError
from multical_cli.frozen import frozen
from multical_cli.inputs.stages import Roles
from multical_cli.messages import printable, quoted
from multical_cli.settings.groups.schemes import SchemeTable
from multical_cli.settings.options import OPTIONS, Settings, flag_of, options_of
from multical_cli.settings.resolve import parse, resolve

CHOSEN, UNWEIGHTED = "chosen", "unweighted"

_OTHER_WEIGHTING_OPTIONS = (
    "vars", "missing", "collapse", "bin", "derive", "compute", "match_column", "weight_column", "base_weight",
    "target", "numeric", "responded", "response_vars",
)  # fmt: skip


@frozen
class Scheme:
    """`left_out` are variables that it is not weighted on, though they have margins. One that `is_stated` is the
    user's own, and not one that every run tries.
    """

    name: str
    settings: Settings
    left_out: tuple[str, ...] = ()
    is_stated: bool = False


def chosen_scheme(settings: Settings) -> Scheme:
    """The run's own options, without the variables that are only to be tried."""
    if settings.schemes.try_ and settings.data.weight_column:
        raise OptionError("--try adds a variable to the weighting, and --weight-column makes none. Leave out one.")
    for name in settings.schemes.try_:
        if position(name, settings.data.vars) is not None:
            raise OptionError(f"--try {quoted(name)} is in --vars already, and is tried without. Take it out of one.")
    return Scheme(CHOSEN, settings, settings.schemes.try_, is_stated=True)


def other_schemes(chosen: Scheme, roles: Roles, order: int) -> list[Scheme]:
    """The schemes to set beside the chosen one, whose columns have these `roles` and whose method has this `order`."""
    settings = chosen.settings
    usual = [] if settings.data.weight_column else [*_other_methods(chosen, order), *_other_variables(chosen, roles)]
    stated = [_stated(chosen, each) for each in settings.schemes.scheme]
    if twice := {each.name for each in stated} & {CHOSEN, UNWEIGHTED, *(each.name for each in usual)}:
        raise OptionError(f"compare has a scheme named {quoted(min(twice))} already. Give yours another name.")
    return [*usual, *stated]


def _other_methods(chosen: Scheme, order: int) -> Iterator[Scheme]:
    settings, weights = chosen.settings, chosen.settings.weights
    raking = replace(weights, order=1, exact=(), poststratify=False, lambda_=_up_to_order(weights.lambda_, 1))
    yield Scheme("raking", replace(settings, weights=raking), chosen.left_out)
    if order > 1:
        gain = replace(weights, order=order, select="gain", lambda_=_up_to_order(weights.lambda_, 1))
        yield Scheme("gain", replace(settings, weights=gain), chosen.left_out)


def _other_variables(chosen: Scheme, roles: Roles) -> Iterator[Scheme]:
    settings, names = chosen.settings, list(dict.fromkeys([*roles.variables, *roles.numeric]))
    for name in names if len(names) > 1 else ():
        kept = tuple(each for each in roles.of_people.variables if each != name)
        numeric = tuple(
            f"{each}:{power}" for each, power in (roles.numeric | roles.household_numeric).items() if each != name
        )
        fewer = replace(
            settings, data=replace(settings.data, vars=kept), targets=replace(settings.targets, numeric=numeric)
        )
        yield Scheme(f"without {name}", _without_mention(fewer, name, kept), (*chosen.left_out, name))
    for name in chosen.left_out:
        more = replace(settings, data=replace(settings.data, vars=(*roles.of_people.variables, name)))
        yield Scheme(f"with {name}", more, tuple(each for each in chosen.left_out if each != name), is_stated=True)


def _without_mention(settings: Settings, name: str, kept: Sequence[str]) -> Settings:
    """The settings without the weighting options that are about a variable, or that need as many variables."""

    def others(texts: Sequence[str], mark: str) -> tuple[str, ...]:
        return tuple(text for text in texts if position(name, [text, *text.split(mark)]) is None)

    weights, most = settings.weights, max(len(kept), 1)
    soft = others(weights.soft, "\0")
    penalty = (
        weights.lambda_ if isinstance(weights.lambda_, float) and most > 1 else _up_to_order(weights.lambda_, most)
    )
    fewer = replace(
        weights,
        order=weights.order and min(weights.order, most),
        lambda_=penalty,
        exact=others(weights.exact, ":"),
        soft=soft,
        reference=tuple(text for text in weights.reference if position(name, text.split("=")[:1]) is None),
    )
    return replace(settings, weights=fewer)


def _up_to_order(penalty: float | dict[int, float] | None, order: int) -> dict[int, float] | None:
    by_order = penalty if isinstance(penalty, dict) else {}
    return {own: value for own, value in by_order.items() if own <= order} or None


def _stated(chosen: Scheme, table: SchemeTable) -> Scheme:
    """A scheme of the config's. Its options win over the run's, as flags do over a config."""
    known = options_of("compare")
    try:
        typed = parse(table.options, known)
        for name in typed:
            if known[name][0] != "weights" and name not in _OTHER_WEIGHTING_OPTIONS:
                advice = " Give every table of margins to the run, and choose among them with vars." * (
                    name == "margins"
                )
                raise OptionError(f"{flag_of(name)} is the same for all schemes, so it belongs to the run.{advice}")
        own = {name: value for name, value in chosen.settings.items() if value != OPTIONS[name][1].default}
        settings = resolve("compare", typed, own)
    except OptionError as error:
        raise OptionError(f"In [scheme.{printable(table.name)}]: {error}") from None
    left_out = tuple(name for name in chosen.left_out if position(name, settings.data.vars) is None)
    return Scheme(table.name, settings, left_out, is_stated=True)

"""Show each verb's options in its Python signature and docstring, from the one table of options."""

import inspect
from collections.abc import Callable
from typing import Any, TypeVar

from multical_cli.settings.option import Option
from multical_cli.settings.options import FILE_OPTIONS, GROUPS, options_of

Verb = TypeVar("Verb", bound=Callable[..., Any])


class _Annotation(str):
    """An annotation that is shown as it would be written."""

    __repr__ = str.__str__


def python_options(command: str) -> dict[str, tuple[str, Option]]:
    return {name: entry for name, entry in options_of(command).items() if name not in FILE_OPTIONS}


def with_options(verb: Verb) -> Verb:
    """Give a verb its options' signature. It still takes `**options`, to tell those given from the defaults."""
    own = inspect.signature(verb)
    parameters = [each for each in own.parameters.values() if each.kind != each.VAR_KEYWORD]
    lines = [inspect.cleandoc(verb.__doc__ or ""), "", "Options:"]
    for name, (group, declared) in python_options(verb.__name__).items():
        kind = _Annotation(_accepted(name, group, declared))
        parameters.append(
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=declared.default, annotation=kind)
        )
        lines.append(f"    {name}: {declared.help}")
    verb.__signature__ = own.replace(parameters=parameters)  # type: ignore[attr-defined]
    verb.__doc__ = "\n".join(lines)
    return verb


def _accepted(name: str, group: str, declared: Option) -> str:
    """The type that a caller may give, which is wider than the parsed one. None always means not given."""
    if declared.accepts:
        return f"{declared.accepts} | None"
    if declared.shape in ("list", "repeated", "pair"):
        return "str | Sequence[str] | None"
    parsed = GROUPS[group].__annotations__[name]
    return f"{inspect.formatannotation(parsed).removesuffix(' | None')} | None"

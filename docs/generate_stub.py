"""Print the package's type stub, from the verbs' own signatures. `make reference` saves it."""

import inspect
import re
import textwrap

import multical_cli

HEAD = """\
# Generated from the table of options by `make reference`.
# fmt: off
# ruff: noqa
from collections.abc import Mapping, Sequence
from math import inf
from typing import Literal

import pandas
"""


def written(thing):
    """A parameter or type as the stub spells it: without the private modules that classes live in."""
    return re.sub(r"multical_cli[a-z_.]*\.|(?<=pandas\.)core\.frame\.|collections\.abc\.", "", str(thing))


public = {name: getattr(multical_cli, name) for name in multical_cli.__all__}
lines = [HEAD]
lines += [f"from {each.__module__} import {name} as {name}" for name, each in public.items() if inspect.isclass(each)]
lines += ["", "__version__: str", f"__all__ = {multical_cli.__all__}"]
for name, verb in public.items():
    if inspect.isfunction(verb):
        signature = inspect.signature(verb)
        parameters = [f"    {written(each)}," for each in signature.parameters.values()]
        parameters.insert(sum(each.kind != each.KEYWORD_ONLY for each in signature.parameters.values()), "    *,")
        lines += ["", f"def {name}(", *parameters, f") -> {signature.return_annotation.__name__}:"]
        lines.append(textwrap.indent(f'"""{verb.__doc__}\n"""', "    "))
print("\n".join(lines))

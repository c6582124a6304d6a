"""What every page has round its own content: the heading, the warnings, the search and the methods."""

import base64
import hashlib
from collections.abc import Mapping
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from multical_cli.api.result import Result
from multical_cli.messages import printable
from multical_cli.report.about import WARNINGS_ON_TOP, about_facts, for_the_client, title_of
from multical_cli.report.layout import View
from multical_cli.report.methods import statement

_PLAIN_WORDS = {
    "n": "respondents",
    "n_eff": "effective sample size",
    "bias_mcse": "±",
    "rmse_mcse": "±",
    "rmse": "RMSE",
}


def filled(
    template: str,
    kind: str,
    result: Result,
    view: View,
    inputs: Mapping[str, str],
    content: Mapping[str, Any],
    is_searchable: bool,
) -> bytes:
    """A template with its own `content`, between the heading and the methods that all pages share."""
    loader = PackageLoader(__package__)
    environment = Environment(
        loader=loader,
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_visible,
    )
    environment.filters["visible"] = _visible
    script = loader.get_source(environment, "search.js")[0] if is_searchable else ""
    page = environment.get_template(template).render(
        kind=kind,
        title=title_of(view.settings, kind),
        about=about_facts(view.settings),
        inputs=list(inputs),
        warnings=[for_the_client(text) for text in result.warnings[:WARNINGS_ON_TOP]],
        all_warnings=result.warnings,
        notes=result.notes,
        statement=statement(view, inputs),
        plain=_PLAIN_WORDS,
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        **content,
    )
    return page.encode(errors="backslashreplace")


def _visible(value: Any) -> Any:
    """A label's control characters are spelt out, as on the screen. Its line breaks stay."""
    if type(value) is str and not value.isprintable():
        return "\n".join(map(printable, value.splitlines()))
    return value

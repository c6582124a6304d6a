"""The verbs show their options to `help()` and to type checkers."""

import inspect
import pydoc
import subprocess
import sys

import pytest

import multical_cli as multical
from tests.surveys import ROOT


def test_help_lists_options_with_types_and_defaults():
    shown = pydoc.render_doc(multical.weight, renderer=pydoc.plaintext)
    for phrase in ("budget: float | None = 0.1", "Literal['squared', 'entropy', 'logit']", "order: The highest order"):
        assert phrase in shown
    assert "**options" not in shown
    assert "out" not in inspect.signature(multical.weight).parameters


@pytest.mark.slow
def test_mypy_sees_a_misspelt_or_mistyped_option():
    program = """
import multical_cli as multical
made = multical.weight(None, vars=["a"], max_weight=3, lambda_={2: 1.0})
multical.drp(None, weights=made, outcome="y").estimates
multical.weight(None, max_wieght=3)
multical.weight(None, distance="cubed")
"""
    command = [
        sys.executable,
        "-m",
        "mypy",
        "--no-error-summary",
        "--config-file=",
        "--ignore-missing-imports",
        "--follow-imports=silent",
        "--no-site-packages",
        "-c",
        program,
    ]
    found = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout.splitlines()
    assert [line.split(":")[1] for line in found if "error" in line] == ["5", "6"]
    assert "max_weight" in found[0]

"""A program written against a release keeps working: the released names are held in `stored/interface-*.json`."""

import inspect
import json

import pytest
import typer

import multical_cli as multical
from multical_cli.cli.usage import application
from multical_cli.settings.options import OPTIONS, as_typed, flag_of
from tests.surveys import ABC, ROOT, survey


@pytest.fixture(params=sorted((ROOT / "tests" / "stored").glob("interface-*.json")), ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text())


def run_every_verb():
    frames = survey()
    return {
        "describe": multical.describe(frames[0]),
        "tables": multical.tables(*frames, **ABC, questions="vote,y", banner="a", each="yes", min_weight=-9),
        "cells": multical.cells(*frames, **ABC),
        "weight": multical.weight(*frames, **ABC, replicates="bootstrap:2"),
        "trace": multical.trace(*frames, **ABC, points=5),
        "balance": multical.balance(*frames, **ABC, weight_column="base"),
        "drp": multical.drp(*frames, **ABC, outcome="y", model="ridge", totals=True, sensitivity=True),
        "simulate": multical.simulate(
            frames[0], vars="a,b,c", no_count=True, outcome="y", draws=2, estimators="raking", response="main"
        ),
    }


@pytest.fixture(scope="module")
def results():
    return run_every_verb()


def test_released_flags_and_defaults_remain(released):
    commands = typer.main.get_command(application([])).commands
    for name, flags in released["flags"].items():
        assert {*flags, "--config"} <= {flag for parameter in commands[name].params for flag in parameter.opts}
    defaults = {flag_of(name): as_typed(option.default) for name, (_, option) in OPTIONS.items()}
    assert {flag: defaults[flag] for flag in released["defaults"]} == released["defaults"]


def test_released_columns_remain_in_their_order(released, results):
    for command, tables in released["columns"].items():
        assert set(released["summary"][command]) <= set(results[command].summary)
        for name, columns in tables.items():
            assert [column for column in results[command].tables[name] if column in columns] == columns


def test_released_python_names_remain(released, results):
    assert set(released["names"]) <= set(multical.__all__)
    assert {name: getattr(multical, name).exit_code for name in released["exit_codes"]} == released["exit_codes"]
    for command, arguments in released["arguments"].items():
        assert list(inspect.signature(getattr(multical, command)).parameters)[: len(arguments)] == arguments
        keywords = released.get("keywords", {}).get(command, [])
        assert set(keywords) <= set(inspect.signature(getattr(multical, command)).parameters)
        kind = type(results[command]).__name__
        assert isinstance(results[command], getattr(multical, kind))
        assert all(hasattr(results[command], name) for name in released["attributes"][kind])

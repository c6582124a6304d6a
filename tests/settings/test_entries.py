"""A flag's text, a config's table and a Python dict give the same entries, whatever their names and levels hold."""

import json
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import multical_cli as multical
from multical_cli.settings.resolve import overridden, parse

ODD = st.text("ab0 =:,<", min_size=1, max_size=6).map(str.strip).filter(bool)
POLL = pd.DataFrame({"kids": [0, 0, 0, 1, 2, 2], "q": [10, 0, 10, 5, 5, 5], "w": 1})


@pytest.mark.parametrize(
    ("option", "text", "table"),
    [
        ("derive", "g:Young=age < 30", {"g": {"Young": "age < 30"}}),
        ("derive", "respondents:g:<=30=else", {"respondents:g": {"<=30": "else"}}),
        ("derive", "g:Children=0=kids == 0", {"g": {"Children=0": "kids == 0"}}),
        ("derive", "population:Big=n > 9", {"population": {"Big": "n > 9"}}),
        ("net", "q:Late=at == '10:30'", {"q": {"Late": "at == '10:30'"}}),
        ("target", "sex:F=51", {"sex": {"F": 51}}),
        ("collapse", "party:Green=Other", {"party": {"Green": "Other"}}),
        ("bin", "population:a=b=18,30.5", {"population:a=b": [18, 30.5]}),
        ("missing", "a=b=drop", {"a=b": "drop"}),
        ("about", "title=E = mc2", {"title": "E = mc2"}),
    ],
)
def test_a_flag_and_a_table_give_the_same_entry_and_the_record_has_the_flag(option, text, table):
    (entry,) = parse({option: table})[option]
    assert parse({option: text})[option] == (entry,)
    assert entry.recorded() == text


@given(ODD, ODD, ODD)
def test_any_name_and_level_stay_whole_and_are_read_back_from_the_record(name, level, other):
    for option, field, value in [
        ("derive", "level", "kids == 0"),
        ("net", "label", "kids = 0"),
        ("target", "level", 5),
        ("collapse", "old", other),
    ]:
        (entry,) = parse({option: {name: {level: value}}})[option]
        assert (entry.name, getattr(entry, field)) == (name, level)
        assert parse({option: json.loads(json.dumps([entry.recorded()]))})[option] == (entry,)


def test_a_flag_replaces_the_table_of_its_own_column_alone():
    config = parse({"derive": {"Q1: a": {"x": "n > 1"}, "Q1: b": {"x": "n > 2"}}})
    merged = overridden(config, parse({"derive": {"q1: A": {"y": "n > 3"}}}))
    assert [(each.name, each.level) for each in merged["derive"]] == [("Q1: b", "x"), ("q1: A", "y")]


def test_levels_and_nets_with_equals_signs_keep_their_names_and_replay(cli):
    Path("c.toml").write_text("""
        respondents = "r.csv"
        weight_column = "w"
        questions = ["family: size", "q:categorical"]
        [derive."family: size"]
        "Children=0" = "kids == 0"
        "Children=1" = "kids == 1"
        "Children=2, or more" = "else"
        [net.q]
        "Score=10" = "q == 10"
        "Score: n=q" = "q == 0"
    """)
    run = cli("tables --config c.toml", r=POLL)
    shares = run.table("tables").set_index("answer")["estimate"]
    names = ["Children=0", "Children=1", "Children=2, or more", "Score=10", "Score: n=q"]
    assert shares[names].tolist() == approx([3 / 6, 1 / 6, 2 / 6, 2 / 6, 1 / 6])
    assert run.record("tables")["settings"]["net"] == ["q:Score=10=q == 10", {"q": {"Score: n=q": "q == 0"}}]
    again = cli("tables --config multical-out/tables.json --out again")
    pd.testing.assert_frame_equal(again.table("tables"), run.table("tables"))


@pytest.mark.parametrize(
    "options",
    [
        {"target": {"Q1: time": {"9:30": 60, "n=2": 40}}, "collapse": {"Q1: time": {"n=1": "n=2"}}},
        {"target": ["Q1: time:9:30=60", "Q1: time:n=2=40"], "collapse": "Q1: time:n=1=n=2"},
    ],
)
def test_targets_and_merges_find_a_column_and_levels_with_punctuation(options):
    frame = pd.DataFrame({"Q1: time": ["9:30", "n=1", "n=2"]})
    assert multical.weight(frame, **options).tables["weights"]["population_weight"].tolist() == approx([60, 20, 20])


@pytest.mark.parametrize(
    ("line", "phrase"),
    [
        ("derive = {g = 'x > 1'}", "a table for each variable"),
        ("derive = {g = {1.5 = 'x > 1'}}", "has a dot"),
        ("derive = {g = {a = 'x >'}}", "ends too soon"),
        ("derive = ['g=x > 1']", "NEW:LEVEL=CONDITION"),
        ("bin = {age = [30, 18]}", "rising numbers"),
        ("collapse = ['g:a']", "VAR:OLD=NEW"),
        ("about = {titel = 'A poll'}", "the items are title"),
    ],
)
def test_a_malformed_entry_is_refused_with_the_form_that_it_takes(cli, line, phrase):
    Path("c.toml").write_text(line)
    cli("weight --config c.toml").fails(2, "c.toml", phrase)

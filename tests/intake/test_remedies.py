"""Paste the first way out that a message prints, and the number is right."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

WEIGHT = "weight r.csv p.csv --count N --vars g"
SEXES = "g,N\nFemale,60\nMale,40\n"
_FLAG = r"--[a-z-]+ (?:'[^']*'|[^\s']*[^\s'.,;)])"


def remedy(run, start="--"):
    """The first run of flags in the messages, of those that start so, as a shell would cut it into words."""
    return shlex.split(re.search(rf"(?={start}){_FLAG}(?: {_FLAG})*", run.err)[0])


def followed(cli, line, start="--", **files):
    return cli(line, *remedy(cli(line, **files), start))


@pytest.mark.parametrize("spelt", [("Femle", "Mael"), ("F", "M")])
def test_every_other_spelling_is_moved_to_its_level(cli, spelt):
    run = followed(cli, WEIGHT, r="g\n{0}\n{1}\n{1}\n".format(*spelt), p=SEXES)
    assert run.weights == approx([60, 20, 20])


def test_no_answer_is_made_blank_and_not_moved_to_a_level_that_lacks_respondents(cli):
    files = {"r": "g\nFemale\nMale\nMale\nRefused\nDon't know\n", "p": SEXES + "Other,0\n"}
    assert "--collapse" not in cli(WEIGHT, **files).err
    weights = followed(cli, WEIGHT, r="g\nFemale\nMale\nMale\nRefused\nNo answer\n").weights
    assert sum(weights) == approx(100)
    assert min(weights) > 0


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [("Female", "Male"), ("Non-Hispanic", "Hispanic"), ("18-29", "30-49"), ("Other", "North"), ("1", "Male")],
)
def test_a_real_answer_is_neither_moved_to_another_nor_first_made_blank(cli, ours, theirs):
    run = cli(WEIGHT, r=f"g\n{ours}\nZ\n", p=f"g,N\n{theirs},60\nZ,40\n")
    assert remedy(run) == ["--collapse", f"g:{ours}=LEVEL"]
    assert run.err.splitlines()[-1].startswith("Only if it means no answer")
    cli(WEIGHT, *remedy(run)).fails(3, "'LEVEL'")


def test_those_outside_the_population_are_left_out_and_blanks_are_not(cli):
    files = {"r": "g,n\n16,1\n17,1\n20,1\n70,1\n,1\n", "p": "g,N\n18-64,60\n65+,40\n"}
    weights = followed(cli, WEIGHT + " --bin g=18,65 --missing impute", "--where", **files).weights
    assert np.isnan(weights).tolist() == [True, True, False, False, False]
    assert np.nansum(weights) == approx(100)


def test_ages_are_put_in_bands_and_years_of_birth_are_not(cli):
    bands = "g,N\n18-64,60\n65+,40\n"
    assert followed(cli, WEIGHT, r="g\n20\n40\n70\n", p=bands).weights == approx([30, 30, 40])
    assert "--bin" not in cli(WEIGHT, r="g\n1950\n1980\n2001\n").err


def test_children_are_left_out_of_the_population_before_they_are_merged(cli):
    files = {"r": "age\n18-64\n65+\n", "p": "age,N\nUnder 18,25\n18-64,55\n65+,20\n"}
    assert followed(cli, "weight r.csv p.csv --count N --vars age", **files).weights == approx([55, 20])


def test_a_top_code_gets_a_number_and_only_a_refusal_is_blanked(cli):
    line = WEIGHT + " --numeric x --missing drop"
    run = cli(line, r="g,x\nA,0\nA,10 or more\nA,Refused\n", p="g,x,N\nA,0,75\nA,10,25\n")
    assert remedy(run) == ["--collapse", "x:10 or more=NUMBER"]
    assert remedy(run, "--missing-values") == ["--missing-values", "x=Refused"]
    mended = cli(line, "--collapse", "x:10 or more=10", *remedy(run, "--missing-values"))
    assert mended.weights == approx([75, 25, np.nan], nan_ok=True)


def test_answers_that_cannot_be_compared_are_listed_and_only_a_refusal_is_blanked(cli):
    line = "tables r.csv --unweighted --questions q --where 'age >= 30'"
    run = cli(line, r="age,q\n18-24,No\n25-34,Yes\n35+,No\n")
    run.fails(3, 'as in age in ("25-34"). Only if one means no answer')
    kept = followed(cli, line, "--missing-values", r="age,q\n20,No\n40,Yes\n50,No\nRefused,No\n")
    assert kept.table("tables")["estimate"].tolist() == approx([0.5, 0.5])


@pytest.mark.parametrize(
    ("columns", "count"),
    [
        ("county,income", "COL"),
        ("id", "COL"),
        ("hh_weight,PWGTP", "PWGTP"),
        ("county,wgt", "wgt"),
        ("total_income", "COL"),
    ],
)
def test_only_a_column_that_counts_people_is_offered_as_the_count(cli, columns, count):
    numbers = ",7" * len(columns.split(","))
    run = cli("weight r.csv p.csv --vars g", r="g\na\n", p=f"g,{columns}\na{numbers}\n")
    assert remedy(run) == ["--count", count]


def test_a_decimal_mark_is_stated_for_its_own_file_alone(cli):
    files = {"r": "g,w\na,1.5\na,4.5\nb,1\n", "p": "g,N\na,3.100\nb,900\n"}
    assert followed(cli, WEIGHT + " --base-weight w", "--decimal", **files).weights == approx([775, 2325, 900])


def test_a_margin_under_another_name_is_matched_before_it_is_left_out(cli):
    line = "weight r.csv --target gender:F=60 --target gender:M=40"
    assert remedy(cli(line, r="sex\nF\nM\nM\n"), "--m") == ["--match-column", "NAME=gender"]
    assert cli(line, "--match-column", "sex=gender").weights == approx([60, 20, 20])


def test_a_panel_keeps_its_repeated_ids(cli):
    line = WEIGHT + " --id id"
    run = cli(line, r="id,wave,g\n1,1,Female\n2,1,Male\n1,2,Female\n2,2,Male\n", p=SEXES)
    assert re.search("--[a-z]+", run.err)[0] == "--each"
    assert cli(line, "--each", "wave").weights == approx([60, 40, 60, 40])


def test_a_blank_is_imputed_for_its_own_variable(cli):
    run = followed(cli, WEIGHT, "--missing g", r="g,n\nFemale,1\nMale,1\n,1\n", p=SEXES)
    assert run.weights in (approx([30, 40, 30]), approx([60, 20, 20]))


def test_a_pasted_merge_does_not_undo_those_of_a_config_in_silence(cli):
    Path("c.toml").write_text('collapse = ["g:b=a"]\n')
    line, files = WEIGHT + " --config c.toml --collapse ", {"r": "g\na\nb\nc\n", "p": "g,N\na,1\nb,2\nc,3\n"}
    assert "'g:b=a' no longer applies" in cli(line + "g:c=a", **files).err
    assert "no longer applies" not in cli(line + "g:b=c").err


def first_table(run):
    """Write the first table that the messages offer as a config, and return the options that name it."""
    Path("c.toml").write_text(re.search(r"^ *\[question\..*(\n *\w+ = .*)+", run.err, re.MULTILINE)[0])
    return "--config", "c.toml"


def shares(run):
    return run.table("tables", dtype={"answer": str}).set_index("answer")["estimate"].to_dict()


def test_words_in_no_known_order_are_not_scored_by_the_alphabet(cli):
    line = "tables r.csv --unweighted --questions q"
    run = cli(line + ":scale", r="q\nWarm\nCold\nCold\nTepid\n")
    assert shares(cli(line, *first_table(run))) == approx({"Cold": 0.5, "Tepid": 0.25, "Warm": 0.25})
    assert "only in alphabetical order" in run.err


def test_a_mean_keeps_its_top_code_and_loses_its_refusals(cli):
    line = "tables r.csv --unweighted --questions q:numeric"
    run = cli(line, r="q\n0\n2\n10 or more\nRefused\n")
    assert remedy(run) == ["--collapse", "q:10 or more=NUMBER"]
    assert run.err.split("--missing-values")[1:] == [" q=Refused.\n"]
    assert shares(followed(cli, line + " --collapse 'q:10 or more=10'")) == approx({"Mean": 4})


def test_a_lone_tick_box_is_declared_as_offered(cli):
    line = "tables r.csv --unweighted --questions q"
    run = cli(line, r="n,q\n1,Yes\n2,\n3,\n4,\n")
    assert list(shares(cli(line, *first_table(run))).values()) == approx([0.25])


def test_too_many_answers_are_merged_by_a_declaration(cli):
    line = "tables r.csv --unweighted --questions q"
    run = cli(line, r="q\n" + "Tea\n" * 1000 + "".join(f"drink {n}x\n" for n in range(1000)))
    run.fails(3, 'as answers in [question.q], with other = "Other"')
    Path("c.toml").write_text('[question.q]\nanswers = ["Tea"]\nother = "Other"\n')
    assert shares(cli(line, "--config", "c.toml")) == approx({"Tea": 0.5, "Other": 0.5})


def test_a_net_is_not_offered_the_opposite_answer(cli):
    Path("c.toml").write_text('[question.q]\nnets = { Against = ["Unsupportive"] }\n')
    run = cli("tables r.csv --unweighted --config c.toml", r="q\nSupportive\nHostile\n")
    run.fails(3, "no answer 'Unsupportive'. There are: ")


def test_unclear_ticks_are_not_all_counted_as_chosen(cli):
    run = cli(
        "tables r.csv --unweighted --questions 'q_*:multi'", r="q_1,q_2\nOwn,Own\nRent,Own\nLack,Lack\nLack,Rent\n"
    )
    assert re.search(r"ticked = .*", run.err)[0] == 'ticked = ["Own"]'
    declared = cli("tables r.csv --unweighted", *first_table(run))
    assert list(shares(declared).values()) == approx([0.25, 0.5])

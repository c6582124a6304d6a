"""Tables without weights."""

import math
import re
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import multical_cli as mc

POLL = pd.DataFrame(
    {
        "q1": ["Yes", "Yes", "No"] * 8,
        "sex": ["F", "F", "F", "M", "M", "F"] * 4,
        "wave": [1] * 12 + [2] * 12,
        "town": [n // 2 for n in range(24)],
        "w": [1, 1, 4] * 8,
    }
)
CENSUS = "sex,N\nF,50\nM,50\n"
TARGETS = (
    'population = "c.csv"\ncount = "N"\nvars = ["sex"]\nmissing = "drop"\nmax_weight = 3\nreplicates = "jackknife"\n'
)


def yes(run):
    return run.table("tables").query("answer == 'Yes' and banner.isna()")["estimate"].tolist()


def configured(cli, config, line="tables r.csv --questions q1"):
    Path("c.toml").write_text(config)
    return cli(f"{line} --config c.toml", r=POLL, c=CENSUS)


def test_a_file_with_no_weights_is_tabulated_as_the_error_offers(cli):
    cli("tables r.csv", r="q1\nYes\nNo\nYes\n").fails(2, "There are no targets", "--unweighted")
    run = cli("tables r.csv --unweighted")
    cells = run.table("tables").set_index("answer")
    assert cells["estimate"].to_dict() == pytest.approx({"Yes": 2 / 3, "No": 1 / 3})
    assert cells["se"].tolist() == pytest.approx([math.sqrt(2 / 9 / 2)] * 2)
    record = run.record("tables")
    assert record["unweighted"] is record["settings"]["unweighted"] is True
    assert yes(cli("tables --config multical-out/tables.json --out again")) == pytest.approx([2 / 3])
    assert "--unweighted" not in cli("drp r.csv --outcome q1").err


@pytest.mark.parametrize(
    "more", ["--banner sex", "--each wave --banner sex", "--strata wave --cluster town --where 'town > 2'"]
)
def test_the_figures_are_those_of_equal_weights(cli, more):
    ones = cli(f"tables r.csv --questions q1 --weight-column one {more} --out ones", r=POLL.assign(one=1))
    plain = cli(f"tables r.csv --questions q1 --unweighted {more}")
    pd.testing.assert_frame_equal(plain.table("tables"), ones.table("tables"))


@pytest.mark.parametrize("more", ["", "--each wave"])
def test_every_output_says_unweighted_and_none_speaks_of_weights(cli, more):
    run = cli(f"tables r.csv --questions q1 --unweighted --banner sex {more}", r=POLL, report=True)
    page = re.sub(r"<(style|script).*?</\1>|<[^>]*>", " ", (run.folder / "tables.html").read_text(), flags=re.DOTALL)
    book = openpyxl.load_workbook(run.folder / "tables.xlsx")
    sheets = [" ".join(str(cell) for row in sheet.values for cell in row) for sheet in book]
    for text in (run.out + run.err, page, *sheets):
        assert "unweighted." in text.lower()
        assert not re.findall(r".{0,40}(?:\bweight(?!ing\b)|weighting [a-z]|effective|calibrat|Kish).{0,40}", text)


def test_strata_sampled_at_different_rates_stay_unweighted(cli):
    poll = "q1,s,N\n" + "Yes,a,10\n" * 4 + "No,b,1000\n" * 4
    run = cli("tables r.csv --unweighted --strata s --fpc N", r=poll)
    assert yes(run) == pytest.approx([0.5])
    assert "unweighted figures do not make up" in run.err


@pytest.mark.parametrize(
    "other", ["--weight-column w", "--weights out", "--target sex:F=1", "--margins c.csv", "c.csv"]
)
def test_typed_weights_contradict_it(cli, other):
    cli(f"tables r.csv --unweighted {other}", r=POLL, c=CENSUS).fails(2, "--unweighted and", "contradict")


def test_options_of_the_weights_have_no_effect(cli):
    cli("tables r.csv --unweighted --base-weight w", r=POLL).fails(2, "--base-weight has no effect: --unweighted")


@pytest.mark.parametrize(
    "config", ['weight_column = "w"\n', 'weights = "gone"\n', TARGETS + 'where = "population: N > 0"']
)
def test_typing_it_wins_over_a_config_and_a_config_cannot_have_both(cli, config):
    assert yes(configured(cli, config, "tables r.csv --questions q1 --unweighted")) == pytest.approx([2 / 3])
    configured(cli, f"unweighted = true\n{config}").fails(2, "take out the line unweighted = true", config.split()[0])


def test_typed_weights_win_over_a_config_and_other_commands_ignore_it(cli):
    config = "unweighted = true\n"
    assert yes(configured(cli, config)) == pytest.approx([2 / 3])
    assert yes(configured(cli, config, "tables r.csv --questions q1 --weight-column w")) == pytest.approx([1 / 3])
    assert yes(configured(cli, config, "tables r.csv c.csv --count N --vars sex --questions q1")) == pytest.approx(
        [0.75]
    )
    assert sum(configured(cli, config + TARGETS, "weight r.csv").weights) == pytest.approx(100)
    assert yes(configured(cli, config, "tables --weights multical-out --questions q1")) == pytest.approx([0.75])


def test_in_python():
    result = mc.tables(POLL, questions="q1", unweighted=True)
    assert result.topline.set_index("answer")["estimate"]["Yes"] == pytest.approx(2 / 3)
    census = pd.DataFrame({"sex": ["F", "M"], "N": [1, 1]})
    for given in ({"population": census}, {"weights": mc.weight(POLL, census, count="N", vars="sex")}):
        with pytest.raises(mc.OptionError, match="contradict"):
            mc.tables(POLL, unweighted=True, **given)

"""Several contrasts in one run."""

from pytest import approx

from tests.surveys import FILES, pick, survey

COMMAND = f"drp {FILES} --order 1 --model none --outcome vote --by zone"


def ask_for(*pairs):
    return COMMAND + "".join(f" --contrast {pair}" for pair in pairs)


def test_contrasts_add_up_and_each_is_as_it_is_alone(cli):
    respondents, population = survey()
    command = ask_for("Right Left", "north south", "other left", "right left")
    run = cli(command, r=respondents, p=population, report=True)
    together = run.table("estimates")
    assert set(together["level"]) == {"Left", "Other", "Right", "Right - Left", "Other - Left"}
    assert "Right minus Left" in run.out and "Other minus Left" in run.out
    for contrast, keys in {
        "Right Left": {"level": "Right - Left"},
        "Other Left": {"level": "Other - Left"},
        "north south": {"level": "Left", "group": "north - south"},
    }.items():
        alone = pick(cli(ask_for(contrast)).table("estimates"), "weighted", **keys)
        ours = pick(together, "weighted", **keys)
        assert (ours["estimate"], ours["se"]) == approx((alone["estimate"], alone["se"]))


def test_each_contrast_must_name_something(cli):
    respondents, population = survey()
    command = ask_for("Rigt Left", "Right Left", "north Left")
    cli(command, r=respondents, p=population).fails(3, "2 problems", "'Right'?", "'north' and 'Left'")

"""One file a wave gives what one file of all the waves does."""

import numpy as np
import pandas as pd
import pyreadstat
from pytest import approx

from tests.surveys import survey

LINE = "p.csv --vars a,b --count N --model none --outcome vote,y"


def test_files_are_waves_in_natural_order(cli):
    respondents, population = survey()
    whole = respondents.assign(wave=np.repeat(["9", "10"], 150))
    expected = cli(f"drp r.csv {LINE} --each wave", r=whole, p=population).table("estimates")
    respondents[:150].to_csv("poll_9.csv", index=False)
    respondents[150:].rename(columns={"vote": "VOTE"}).to_parquet("poll_10.csv")
    run = cli(f"drp poll_*.csv {LINE} --out stacked")
    pd.testing.assert_frame_equal(run.table("estimates"), expected)
    assert cli("drp --config stacked/drp.json --out again").record("drp")["warnings"] == run.record("drp")["warnings"]
    cli(f"drp none_*.csv {LINE}").fails(3, "No file fits")


def test_answers_are_matched_by_label_where_the_codes_moved(cli):
    for wave, labels in (("May", {1: "Yes", 2: "No"}), ("June", {1: "No", 2: "Yes"})):
        frame = pd.DataFrame({"q": [1, 1, 1, 2], "same": [1, 2, 2, 2], "w": 1.0})
        pyreadstat.write_sav(frame, f"{wave}.sav", variable_value_labels={"q": labels, "same": {1: "Up", 2: "Down"}})
    run = cli("drp *.sav --weight-column w --outcome q --where same==2")
    found = run.table("estimates").query("estimator == 'weighted' and level == 'Yes'").set_index("each")["estimate"]
    assert found.to_dict() == approx({"May": 2 / 3, "June": 1 / 3})
    assert "'q' is coded differently" in run.err


def test_a_code_that_only_one_wave_declares_missing_is_named(cli):
    frame, labels = pd.DataFrame({"q": [1, 2, 9, 1], "w": 1.0}), {"q": {1: "Yes", 2: "No", 9: "Unsure"}}
    pyreadstat.write_sav(frame, "1.sav", variable_value_labels=labels, missing_ranges={"q": [9]})
    pyreadstat.write_sav(frame, "2.sav", variable_value_labels=labels)
    assert "'Unsure' is declared missing in some waves" in cli("tables *.sav --weight-column w --questions q").err

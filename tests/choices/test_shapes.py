"""Every shape in which a select-all question or a ranking is stored gives the shares that were chosen."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from pytest import approx

import multical_cli as multical

N, OPTIONS = 120, ["Bus", "Train", "Bike", "Tram"]
RANDOM = np.random.default_rng(0)
W, ASKED = RANDOM.uniform(0.5, 2, N), np.arange(N) < 80
CHOSEN = RANDOM.random((N, 4)) < [0.6, 0.4, 0.3, 0.2]
CHOSEN[~CHOSEN.any(axis=1), 0] = True
ORDERS = np.argsort(RANDOM.random((N, 4)) - [0.3, 0.2, 0.1, 0], axis=1)


def table(columns, **options):
    result = multical.tables(pd.DataFrame({**columns, "w": W}), weight_column="w", **options)
    return result.topline, result.warnings


def shares(among=slice(None)):
    return np.average(CHOSEN[among], axis=0, weights=W[among])


def boxes(yes, no, unasked="same", name="q_{}"):
    own = {name.format(at + 1): np.where(CHOSEN[:, at], yes or OPTIONS[at], no) for at in range(4)}
    return own if unasked == "same" else {key: np.where(ASKED, each, unasked) for key, each in own.items()}


def lists(options=OPTIONS, mark=", "):
    return [mark.join(np.array(options)[row]) for row in CHOSEN]


@pytest.mark.parametrize(
    ("yes", "no", "unasked"),
    [("Ja", "Nein", "N/A"), ("Oui", "Non", ""), ("1", "-99", ""), ("Y", "", "N/A"), (None, "Not selected", "")],
)
def test_boxes_in_any_words_are_of_those_who_were_shown_them(yes, no, unasked):
    found, _ = table(boxes(yes, no, unasked), questions="q_*:multi")
    assert found["estimate"].tolist() == approx(shares(ASKED))
    assert found["answer"].tolist() == (OPTIONS if yes is None else ["q_1", "q_2", "q_3", "q_4"])


def test_a_code_for_seen_still_says_who_was_shown_it_when_it_is_made_blank():
    found, _ = table(boxes("1", "-99", ""), questions="q_*:multi", missing_values="-99")
    assert found["estimate"].tolist() == approx(shares(ASKED))


def test_codes_that_could_be_either_way_are_refused_until_ticked_says():
    with pytest.raises(multical.InputError, match=r'ticked = \["2"\]'):
        table(boxes("2", "1"), questions="q_*:multi")
    found, _ = table(boxes("2", "1"), question={"q": {"columns": "q_*", "ticked": [2], "items": {"q_1": "Bus"}}})
    assert found["estimate"].tolist() == approx(shares())
    assert found["answer"].tolist() == ["Bus", "q_2", "q_3", "q_4"]


def test_boxes_labelled_as_selected_are_one_question(cli):
    frame = pd.DataFrame(CHOSEN * 1.0, columns=[f"q1_{at}" for at in range(4)]).assign(wgt=W)
    labels = {name: {0: "Not selected", 1: "Selected"} for name in frame.columns[:4]}
    pyreadstat.write_sav(frame, "r.sav", column_labels=[*OPTIONS, None], variable_value_labels=labels)
    found = cli("tables r.sav --weight-column wgt").table("tables")
    assert found["answer"].tolist() == OPTIONS
    assert found["estimate"].tolist() == approx(shares())


def test_any_text_ticks_other_and_a_write_in_or_display_order_beside_a_box_is_no_option(cli):
    written = np.where(CHOSEN[:, 3], [f"my own {at}" for at in range(N)], "")
    body = pd.DataFrame({"id": range(1000, 1000 + N), **boxes(None, ""), "w": W}).assign(q_4=written)
    head = "Respondent ID,Which?,,,,w\n,Bus,Train,Bike,Other (please specify),Open-Ended Response\n"
    for words in ((), ("--questions", "Which*:multi")):
        found = cli("tables r.csv --weight-column w", *words, r=head + body.to_csv(header=False, index=False))
        assert found.table("tables")["answer"].tolist() == ["Bus", "Train", "Bike", "Other"]
        assert found.table("tables")["estimate"].tolist() == approx(shares())
    companions = {"ResponseId": [f"R_{at}" for at in range(N)], "StartDate": "2026-01-01", "Q5_4_TEXT": written}
    companions |= {f"Q5_DO_{at + 1}": ORDERS[:, at] + 1 for at in range(4)}
    for options in ({}, {"questions": "Q5_*:multi"}):
        found, _ = table(boxes("1", "", name="Q5_{}") | companions, **options)
        assert found["estimate"].tolist() == approx(shares())


def test_a_routed_question_is_doubted_and_among_gives_it_its_base():
    columns = {"smoker": ASKED * 1, **boxes("1", "0", "0")}
    found, warnings = table(columns, questions="q_*:multi")
    assert found["n"].tolist() == [N] * 4
    assert any('among = "smoker == 1"' in text for text in warnings)
    found, warnings = table(columns, questions="q_*", question={"q_*": {"kind": "multi", "among": "smoker == 1"}})
    assert (found["estimate"].tolist(), found["n"].tolist(), warnings) == (approx(shares(ASKED)), [80] * 4, [])


def test_the_question_s_own_name_can_leave_out_those_who_ticked_nothing():
    declared = {"m": {"columns": "q_*", "kind": "multi", "among": "m != '(none)'"}}
    assert table(boxes("x", "", ""), question=declared)[0]["estimate"].tolist() == approx(shares(ASKED))


@pytest.mark.parametrize("stated", [{}, {"questions": "q:multi"}])
def test_options_that_hold_the_separator_stay_whole(stated):
    options = [
        "Social media (Facebook, TikTok, X)",
        "Friends, family or colleagues",
        "Radio",
        "Washington, D.C. papers",
    ]
    found, warnings = table({"q": lists(options)}, **stated)
    assert dict(zip(found["answer"], found["estimate"], strict=True)) == approx(
        dict(zip(options, shares(), strict=True))
    )
    assert ["'Washington, D.C. papers' is read as one option" in text for text in warnings] == [True]


def test_write_ins_are_one_row():
    written = [text + (f", my own answer {at}, really {at}" if at % 2 else "") for at, text in enumerate(lists())]
    expected = dict(zip([*OPTIONS, "Other"], [*shares(), W[1::2].sum() / W.sum()], strict=True))
    found, warnings = table({"q": written}, questions="q:multi")
    assert dict(zip(found["answer"], found["estimate"], strict=True)) == approx(expected)
    assert "write-ins" in warnings[0]
    declared = {"kind": "multi", "answers": [*OPTIONS, "Ferry"]}
    with pytest.raises(multical.InputError, match=r"\[question.q\] answers.*my own answer"):
        table({"q": written}, question={"q": declared})
    found, warnings = table({"q": written}, question={"q": {**declared, "other": "Other"}})
    assert found["answer"].tolist() == [*OPTIONS, "Ferry", "Other"]
    assert (found["estimate"].tolist(), warnings) == (approx([*shares(), 0, expected["Other"]]), [])


def test_parquet_lists_and_an_empty_one_chose_none(cli):
    values = [list(np.array(OPTIONS)[row]) if asked else [] for row, asked in zip(CHOSEN, ASKED, strict=True)]
    pd.DataFrame({"q": values, "w": W}).to_parquet("r.parquet")
    found = cli("tables r.parquet --weight-column w").table("tables").set_index("answer")
    assert found.loc[OPTIONS, "estimate"].tolist() == approx(shares(ASKED) * W[ASKED].sum() / W.sum())


def test_lists_of_codes_are_not_averaged_as_decimals():
    found, _ = table({"q": lists(list("1234"), ",")})
    assert found["estimate"].tolist() == approx(shares())


@pytest.mark.parametrize("stated", [(), ("--questions", "q5_*:multi")])
def test_first_and_later_mentions(cli, stated):
    mentions = [[*RANDOM.permutation(np.flatnonzero(row)) + 1, np.nan, np.nan, np.nan][:4] for row in CHOSEN]
    frame = pd.DataFrame(mentions, columns=["q5_1", "q5_2", "q5_3", "q5_4"]).assign(w=W)
    labels = {name: dict(enumerate(OPTIONS, 1)) for name in frame.columns[:4]}
    pyreadstat.write_sav(frame, "r.sav", variable_value_labels=labels)
    found = cli("tables r.sav --weight-column w", *stated).table("tables").query("kind == 'option'")
    assert found["answer"].tolist() == OPTIONS
    assert found["estimate"].tolist() == approx(shares())


RANKINGS = {
    "a list": {"q": [";".join(np.array(OPTIONS)[order]) + ";" for order in ORDERS]},
    "a column an option": {f"q_{name}": ORDERS.argsort(axis=1)[:, at] + 1 for at, name in enumerate(OPTIONS)},
    "a column a place": {f"q_{at + 1}": np.array(OPTIONS)[ORDERS[:, at]] for at in range(4)},
}


@pytest.mark.parametrize("shape", RANKINGS)
def test_rankings(shape):
    word = "q:ranking" if shape == "a list" else "q_*:ranking"
    frame, ranks = pd.DataFrame({**RANKINGS[shape], "w": W}), ORDERS.argsort(axis=1) + 1
    expected = [*np.average(ranks == 1, axis=0, weights=W), *np.average(ranks, axis=0, weights=W)]
    rows = [*OPTIONS, *(f"Mean rank: {name}" for name in OPTIONS)]
    ours = table(RANKINGS[shape], questions=word)[0].set_index("answer")
    theirs = multical.drp(frame, weight_column="w", outcome=word).estimates.query("estimator == 'weighted'")
    for found in (ours, theirs.set_index("level")):
        assert found.rename(lambda text: text.replace("q_", "")).loc[rows, "estimate"].tolist() == approx(expected)


def test_a_ranking_is_found_and_is_doubted_as_a_select_all_question():
    assert "Mean rank: Bus" in table(RANKINGS["a list"])[0]["answer"].tolist()
    assert "Mean rank: q_Bus" in table(RANKINGS["a column an option"])[0]["answer"].tolist()
    assert "may be a ranking" in table(RANKINGS["a list"], questions="q:multi")[1][0]


@pytest.mark.parametrize(
    ("empty", "written", "share"), [("False", "False", 0), ("NA", "a boat", 1), ("0", "a boat", 1)]
)
def test_a_mark_for_an_empty_box_under_other_is_no_write_in(empty, written, share):
    columns = boxes("True", "False") | {
        "q_other": np.where(ASKED, [f"{written} {'x' * at * share}" for at in range(N)], empty)
    }
    assert table(columns, questions="q_*:multi")[0]["estimate"].tolist() == approx(
        [*shares(), share * W[ASKED].sum() / W.sum()]
    )


def test_a_write_in_that_starts_with_an_option_is_not_that_option():
    declared = {"kind": "multi", "answers": ["Bus", "Car"], "other": "Other"}
    found, _ = table({"q": ["Bus, Car", "Car pool", "Bus, by boat; at times", "Car"] * 30}, question={"q": declared})
    assert found["estimate"].tolist() == approx(
        [np.average(np.tile(each, 30), weights=W) for each in ([1, 0, 1, 0], [1, 0, 0, 1], [0, 1, 1, 0])]
    )


def test_a_stray_code_among_ranks_is_refused():
    columns = RANKINGS["a column an option"] | {"q_Bus": np.r_[99, RANKINGS["a column an option"]["q_Bus"][1:]]}
    with pytest.raises(multical.InputError, match=r'blank = \["99"\]'):
        table(columns, questions="q_*:ranking")


def test_those_who_chose_none_of_these_or_did_not_know_stay_in_every_base():
    columns = boxes("Yes", "No", "N/A") | {"q_none": np.where(ASKED, "No", "Yes")}
    columns["q_1"] = np.where((columns["q_1"] == "No") & (np.arange(N) % 2 == 0), "Don't know", columns["q_1"])
    found, warnings = table(columns, questions="q_*:multi")
    asked = W[ASKED].sum() / W.sum()
    assert (found["estimate"].tolist(), warnings) == (approx([*shares(ASKED) * asked, 1 - asked]), [])


@pytest.mark.parametrize(
    "head",
    [
        ",Member?,Which?,Unnamed: 3,Unnamed: 4,Unnamed: 5,w\n0,Response,Bus,Train,Bike,Tram,Response\n",
        "Identifier,Member?,Which?,,,,w\n,,Bus,Train,Bike,Tram,\n",
    ],
)
def test_a_second_header_that_names_the_boxes_is_no_respondent(cli, head):
    body = pd.DataFrame({"id": range(1, N + 1), "member": np.where(ASKED, "Yes", "No"), **boxes(None, ""), "w": W})
    found = cli("tables r.csv --weight-column w", r=head + body.to_csv(header=False, index=False)).table("tables")
    assert found["answer"].tolist() == ["No", "Yes", *OPTIONS]
    assert (found["estimate"].tolist()[2:], set(found["n"])) == (approx(shares()), {N})


def test_a_last_comma_or_a_semicolon_in_a_write_in_does_not_hide_the_lists():
    values = lists()
    values[0], values[1] = f"{values[0]}, ", f"{values[1]}, on foot; mostly"
    found, _ = table({"q": values})
    assert found.set_index("answer").loc[OPTIONS, "estimate"].tolist() == approx(shares())


def test_a_display_order_is_no_ranking_and_a_seldom_ranked_option_is_in_one():
    columns = {f"Q1_DO_{at + 1}": ORDERS[:, at] + 1 for at in range(4)}
    columns |= {f"Q2_{at + 1}": ORDERS[:, at] + 1 for at in range(4)} | {"Q2_5": [5, *[None] * (N - 1)]}
    found, _ = table(columns)
    assert not found["question"].str.contains("DO").any()
    assert found.set_index("answer").loc["Mean rank: Q2_5", "estimate"] == approx(5)

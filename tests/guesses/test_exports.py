"""What a survey tool's export says of its columns is read as said, and nothing is said of any other file."""

import csv
import json
from types import SimpleNamespace

import pandas as pd
import pyreadstat
import pytest

from multical_cli.columns.source import as_source
from multical_cli.formats.read import open_table
from multical_cli.formats.request import Request
from multical_cli.formats.stack import Stacking, stacked
from multical_cli.guesses.exports.stated import Stated, stated_by
from multical_cli.messages import Messages
from multical_cli.settings.groups.files import ReadingOptions
from multical_cli.settings.questions import Declaration

INTERVIEW = "about the interview"
QUALTRICS = [
    ["StartDate", "Start Date", "startDate", "2026-03-01", "2026-03-02", "2026-03-03"],
    ["Duration (in seconds)", "Duration (in seconds)", "duration", "60", "70", "80"],
]
LIME = {"id": [1, 2, 3], "submitdate": ["2026-03-01"] * 3, "lastpage": [2, 2, 2], "startlanguage": ["en"] * 3}
KOBO = {"_uuid": ["a", "b", "c"], "_submission_time": ["2026-03-01"] * 3}


def opened(path, scratch=None):
    request = Request(path.name, "respondents", frozenset(), ReadingOptions(), Messages())
    return open_table(str(path), request, scratch or path.parent).source


@pytest.fixture
def file(tmp_path):
    """Open a CSV file of these columns, each given from its header down."""

    def source(*columns):
        with (path := tmp_path / "r.csv").open("w", newline="", encoding="utf-8") as stream:
            csv.writer(stream).writerows(zip(*columns, strict=True))
        return opened(path)

    return source


@pytest.fixture
def qualtrics(file):
    """State an export whose columns are a name, a wording, an id (`QID1/2` has a choice) and three answers."""

    def import_id(text):
        return json.dumps(dict(zip(("ImportId", "choiceId"), text.split("/"), strict=False)))

    def stated(*columns, has_ids=True):
        whole = [[*each[:2], *[import_id(each[2])] * has_ids, *each[3:]] for each in (*QUALTRICS, *columns)]
        return without_own(stated_by(file(*whole)))

    return stated


def framed(columns):
    return stated_by(as_source(pd.DataFrame(columns), "r"))


def without_own(stated):
    return Stated(stated.questions, {column: why for column, why in stated.asides.items() if why != INTERVIEW})


def question(name, items, **keys):
    """`items` is a list of columns, or each column's text."""
    texts = tuple((column, text) for column, text in items.items() if text) if isinstance(items, dict) else ()
    return Declaration(name, columns=tuple(items), items=texts, **keys)


@pytest.mark.parametrize("has_ids", [True, False])
def test_qualtrics_boxes_and_their_companions(qualtrics, has_ids):
    stated = qualtrics(
        ["Q5_1", "Use? - Selected Choice - Bus - local", "QID5/1", "1", "", "1"],
        ["Q5_4", "Use? - Selected Choice - Other", "QID5/4", "", "1", ""],
        ["Q5_4_TEXT", "Use? - Other - Text", "QID5_4_TEXT", "", "Feet", ""],
        ["Q5_DO_1", "Use? - Display Order - Bus - local", "QID5_DO/1", "1", "2", "1"],
        ["Q6_First Click", "Timing - First Click", "QID6_FIRST_CLICK", "1.2", "0", "3"],
        ["Q7", "Sex - Selected Choice", "QID7", "1", "2", "3"],
        ["Q7_3_TEXT", "Sex - Another - Text", "QID7_3_TEXT", "", "", "None"],
        ["Q8_1", "Trust - Police", "QID8_1", "1", "2", "3"],
        ["Q8_10", "Trust - Courts", "QID8_10", "3", "2", "3"],
        ["WHAT_DO_1", "What do you do?", "QID9", "1", "2", "3"],
        ["WHAT_DO_2", "And then?", "QID10", "1", "2", "3"],
        has_ids=has_ids,
    )
    assert stated.questions == [
        question("Q5_*", {"Q5_1": "Bus - local", "Q5_4": "Other"}, wording="Use?"),
        question("Q7", ["Q7"], wording="Sex"),
        question("Q8_*", {"Q8_1": "Police", "Q8_10": "Courts"}, wording="Trust"),
    ]
    assert stated.asides == {
        "Q5_4_TEXT": "a write-in",
        "Q5_DO_1": "display order",
        "Q6_First Click": "a timing",
        "Q7_3_TEXT": "a write-in",
    }


def test_qualtrics_ids_outrank_names(qualtrics):
    stated = qualtrics(
        ["A_1", "Trust - Police", "QID1", "1", "2", "3"],
        ["A_2", "Trust - Courts", "QID2", "1", "2", "3"],
        ["B_tea", "Like - Tea", "QID3_1", "1", "2", "3"],
        ["B_milk", "Like - Milk", "QID3_2", "1", "2", "3"],
    )
    assert stated.questions == [question("B_*", {"B_tea": "Tea", "B_milk": "Milk"}, wording="Like")]


@pytest.mark.parametrize(
    ("wording", "import_id", "answers", "order", "is_multi"),
    [
        ("Use? (Select all that apply)", "Q1", ["1", "1,2", "2,3"], None, True),
        ("Use?", "QID1", ["1", "1,2", "2"], None, True),
        ("Use?", "QID1", ["Bus", "Bus,Tram", "Car"], "Tram|Bus|Car", True),
        ("Use?", "QID1", ["Yes,often", "No", "No"], "No|Yes,often", False),
        ("Litres?", "QID1_TEXT", ["1", "1,2", "2"], None, False),
        ("Income?", "QID1", ["500", "1,500", "2,000"], None, False),
    ],
)
def test_qualtrics_lists(qualtrics, wording, import_id, answers, order, is_multi):
    orders = [["Q1_DO", "Use? - Display Order", "QID1_DO", *[order] * 3]] if order else []
    stated = qualtrics(["Q1", wording, import_id, *answers], *orders)
    assert stated.questions == [question("Q1", ["Q1"], kind="multi", wording=wording)] * is_multi


def test_qualtrics_in_spss(tmp_path):
    devices = ["Q1_Browser", "Q1_Version", "Q1_Operating_System"]
    columns = {"ResponseId": ["R_1", "R_2"], "Status": [0, 0], "Q2_1": [1, None], "Q2_2": [1, 1]}
    pyreadstat.write_sav(
        pd.DataFrame(columns | {name: ["a", "b"] for name in devices}),
        str(tmp_path / "r.sav"),
        column_labels={"Q2_1": "Use? - Selected Choice Bus", "Q2_2": "Use? - Selected Choice Tram"},
        variable_value_labels={"Q2_1": {1: "Bus"}, "Q2_2": {1: "Tram"}},
    )
    assert stated_by(opened(tmp_path / "r.sav")) == Stated(
        [question("Q2_*", {"Q2_1": "Bus", "Q2_2": "Tram"}, wording="Use?")],
        dict.fromkeys(["ResponseId", "Status", *devices], INTERVIEW),
    )


MONKEY = [
    ["Respondent ID", "", "11", "12", "13"],
    ["Collector ID", "", "7", "7", "7"],
    ["Pets?", "Dog - large", "Dog - large", "", ""],
    ["", "Cat", "Cat", "Cat", ""],
    ["", "Other (please specify)", "", "", "Newt"],
    ["Party?", "Response", "Red", "", "Blue"],
    ["", "Other (please specify)", "", "Green", ""],
    ["Job?", "Response", "Cook", "Other (please specify)", "Cook"],
    ["", "Other (please specify)", "", "Poet", ""],
    ["Rate", "Bus", "Good", "Bad", "Good"],
    ["", "Other", "Bad", "Good", ""],
    ["Rate", "Tea", "Good", "Bad", "Good"],
    ["", "Milk", "Good", "Bad", "Bad"],
    ["", "Comments", "", "Too hot", ""],
]


def test_surveymonkey(file):
    stated = stated_by(file(*MONKEY))
    pets = {"Pets? - Dog - large": "Dog - large", "Pets? - Cat": "Cat", "Pets? - Other (please specify)": "Other"}
    party = {"Party?": "", "Party? - Other (please specify)": "Other"}
    assert stated.questions == [
        question("Pets? - *", pets, wording="Pets?", other="Other"),
        question("Party?*", party, wording="Party?", kind="categorical", other="Other"),
        question("Rate - *", {"Rate - Bus": "Bus", "Rate - Other": "Other"}, wording="Rate"),
        question("Rate - * (2)", {"Rate - Tea": "Tea", "Rate - Milk": "Milk"}, wording="Rate"),
    ]
    assert stated.asides == {
        "Respondent ID": INTERVIEW,
        "Collector ID": INTERVIEW,
        "Job? - Other (please specify)": "a write-in",
        "Rate - Comments": "a comment",
    }


def test_stacked_waves_say_what_each_does(file):
    matrix = [[f"B_{row}", f"Like - {row}", f'{{"ImportId":"QID3_{at}"}}', 1, 2] for at, row in enumerate("ab")]
    for columns in (MONKEY, matrix):
        wave = file(*columns)
        assert stated_by(stacked("r", {"1": wave, "2": wave}, Stacking(), Messages())) == stated_by(wave) != Stated()


def test_surveymonkey_in_spss(tmp_path):
    columns = {"CollectorNm": ["a", "a"], "RespondentID": [1, 2], "q0001_0001": [1, None], "q0001_0002": [1, 1]}
    pyreadstat.write_sav(
        pd.DataFrame(columns | {"q0001_other": ["", "Newt"]}),
        str(tmp_path / "r.sav"),
        column_labels={"q0001_0001": "Pets?", "q0001_0002": "Pets?", "q0001_other": "Other (please specify)"},
        variable_value_labels={"q0001_0001": {1: "Dog"}, "q0001_0002": {1: "Cat"}},
    )
    items = {"q0001_0001": "Dog", "q0001_0002": "Cat", "q0001_other": "Other"}
    assert stated_by(opened(tmp_path / "r.sav")).questions == [
        question("q0001_*", items, wording="Pets?", other="Other")
    ]


def test_redcap():
    own = {"record_id": [1, 2], "intake_timestamp": ["2026-03-01", ""], "intake_complete": [2, 0]}
    boxes = {"use___1": [1, 0], "use___a": [0, 0], "use____99": [0, 1]}
    assert framed(own | boxes | {"school_complete": [0, 1]}) == Stated(
        [question("use___*", list(boxes), kind="multi")], dict.fromkeys(own, INTERVIEW)
    )


def test_redcap_with_labels(file):
    status = ["Complete?", "Complete", "Incomplete"]
    boxes = {"Use? (choice=Bus (local))": "Bus (local)", "Use? (choice=Tram)": "Tram"}
    stated = stated_by(file(["Record ID", 1, 2], status, *([box, "Checked", "Unchecked"] for box in boxes), status))
    assert stated == Stated(
        [question("Use? (choice=*", boxes, kind="multi", wording="Use?")],
        dict.fromkeys(["Record ID", "Complete?", "Complete?_5"], INTERVIEW),
    )


@pytest.mark.parametrize("mark", "/._")
def test_kobo(mark):
    boxes = {f"g/use{mark}bus": [1, 0, None], f"g/use{mark}on_foot": [1, 1, None]}
    others = {"job": ["cook", "other", "cook"], "job_other": [None, "Poet", None], "g/car": [0, 1, 1]}
    places = {"_1st_choice": ["a", "b", "a"], "_2nd_choice": ["b", "a", "c"]}
    stated = framed({"g/use": ["bus on_foot", "on_foot", None]} | boxes | others | places | KOBO)
    assert stated.questions == [
        question(f"g/use{mark}*", dict(zip(boxes, ["bus", "on_foot"], strict=True)), kind="multi"),
        question("_*_choice", list(places), kind="ranking"),
    ]
    asides = {"g/use": "the same as its tick boxes", "job_other": "a write-in"}
    assert stated.asides == asides | dict.fromkeys(KOBO, INTERVIEW)


def test_kobo_without_lists_tells_boxes_from_a_group():
    boxes = {"Use what?/Bus/tram": [1, 0, None], "Use what?/Car": [1, 1, None]}
    group = {"home/roof": [1, 0, 1], "home/tap": [0, 0, 1], "home/rooms": [1, 2, 3]}
    items = dict(zip(boxes, ["Bus/tram", "Car"], strict=True))
    assert framed(boxes | group | KOBO).questions == [question("Use what?/*", items, kind="multi", wording="Use what?")]


@pytest.mark.parametrize(("yes", "no", "unseen"), [("Y", None, None), ("Yes", "No", "N/A"), ("Ja", "Nein", "N/A")])
def test_limesurvey_by_codes(yes, no, unseen):
    boxes = {"Q1[SQ001]": [yes, no, unseen], "Q1[SQ002]": [yes, yes, unseen], "Q1[other]": [None, "Feet", None]}
    single = {"Q2": ["A1", "-oth-", "A2"], "Q2[other]": [None, "Poet", None], "Q2[comment]": ["Hm", None, None]}
    places = {"Q3[1]": ["A1", "A2", "A1"], "Q3[2]": ["A2", "A1", None]}
    array = {"Q4[1]": ["Yes", "No", None], "Q4[2]": ["Yes", "Yes", "No"]}
    times = {"interviewtime": [9, 8, 7], "Q1Time": [1, 2, 3]}
    stated = framed(LIME | boxes | single | places | array | {"bedTime": [22, 23, 22]} | times)
    assert stated.questions == [
        question("Q1[*", dict.fromkeys(boxes, "") | {"Q1[other]": "Other"}, kind="multi", other="Other"),
        question("Q3[*", list(places), kind="ranking"),
        question("Q4[*", list(array)),
    ]
    asides = {"Q2[other]": "a write-in", "Q2[comment]": "a comment"} | dict.fromkeys(times, "a timing")
    assert stated.asides == dict.fromkeys(LIME, INTERVIEW) | asides


def test_limesurvey_by_text():
    own = {"Response ID": [1, 2], "Last page": [2, 2], "Start language": ["en", "en"]}
    boxes = {"Use? [Bus]": ["Yes", "No"], "Use? [Other]": ["No", "Yes"]}
    places = {"Order [Rank 1]": ["Tea", "Milk"], "Order [Rank 2]": ["Milk", "Tea"]}
    scales = {f"Rate [{row}][Scale {scale}]": ["Good", "Bad"] for row in ("Tea", "Milk") for scale in (1, 2)}
    assert framed(own | boxes | places | scales).questions == [
        question("Use? [*", {"Use? [Bus]": "Bus", "Use? [Other]": "Other"}, kind="multi", wording="Use?"),
        question("Order [*", list(places), kind="ranking", wording="Order"),
        *(
            question(f"Rate [*{end}", {f"Rate [{row}]{end}": row for row in ("Tea", "Milk")}, wording=f"Rate {end}")
            for end in ("[Scale 1]", "[Scale 2]")
        ),
    ]


def test_limesurvey_by_text_with_one_write_in():
    boxes = {"Use? [Bus]": ["Yes", "No", None], "Use? [Car]": ["No", "No", "Yes"], "Use? [Other]": [None, "Feet", None]}
    items = dict(zip(boxes, ["Bus", "Car", "Other"], strict=True))
    assert framed(LIME | boxes).questions == [question("Use? [*", items, kind="multi", wording="Use?", other="Other")]


def test_limesurvey_by_code_and_text():
    own = {"lastpage. Last page": [2, 2], "startlanguage. Start language": ["en", "en"]}
    items = {"Q1[a]. Use? [Bus]": "Bus", "Q1[b]. Use? [Tram]": "Tram"}
    assert framed(own | {column: ["Yes", "No"] for column in items}) == Stated(
        [question("Q1[*", items, kind="multi", wording="Use?")], dict.fromkeys(own, INTERVIEW)
    )


def test_spss_sets(tmp_path, monkeypatch):
    """pyreadstat writes no sets, so they are added to what it reads."""
    labels = {"Bus": "Use: Bus", "Tram": "Use: Tram", "r_1": "Tea", "r_2": "Milk"}
    frame = pd.DataFrame({"Bus": [2, 1], "Tram": [2, 2], "r_1": [1, 5], "r_2": [3, 4]})
    pyreadstat.write_sav(frame, str(tmp_path / "r.sav"), column_labels=labels)
    frame, meta = pyreadstat.read_sav(str(tmp_path / "r.sav"), user_missing=True)
    meta = SimpleNamespace(**{key: getattr(meta, key) for key in dir(meta) if key[0] != "_" and key != "mr_sets"})
    monkeypatch.setattr(pyreadstat, "read_sav", lambda *_, **__: (frame, meta))
    assert stated_by(opened(tmp_path / "r.sav")) == Stated()
    meta.mr_sets = {
        "gone": {"is_dichotomy": True, "counted_value": 1, "label": "", "variable_list": ["bus", "car"]},
        "use": {"is_dichotomy": True, "counted_value": 2, "label": "", "variable_list": ["bus", "TRAM"]},
        "rate": {"is_dichotomy": False, "counted_value": None, "label": "Rate", "variable_list": ["r_1", "r_2"]},
        "again": {"is_dichotomy": False, "counted_value": None, "label": "", "variable_list": ["tram", "r_1"]},
    }
    assert stated_by(opened(tmp_path / "r.sav")).questions == [
        question("use*", {"Bus": "Bus", "Tram": "Tram"}, kind="multi", ticked=(2.0,), wording="Use:"),
        question("r_*", {"r_1": "Tea", "r_2": "Milk"}, wording="Rate"),
    ]


@pytest.mark.parametrize(
    "columns",
    [
        {"ResponseId": [1, 2], "StartDate": ["a", "b"], "Status": ["Single", "Wed"], "TO_DO": [1, 2]},
        {"start": [1, 2], "end": [3, 4], "home/roof": [0, 1], "home/tap": [1, 1], "_id": [1, 2]},
        {"car": ["Yes", "No"], "car/new": [1, 0], "car/red": [1, 0], "1st choice": [1, 2], "2nd choice": [2, 1]},
        {"record_id": [1, 2], "school_complete": [1, 2], "Trust___police": [0, 1], "Trust___courts": [1, 1]},
        {"score___1": [3, 4], "score___2": [1, 5]},
        {"id": [1, 2], "seed": ["Rye", "Oat"], "Height [cm]": [1, 2], "Height [in]": [3, 4], "Total time": [1, 2]},
        {"Respondent ID": [1, 2], "Start Date": ["a", "b"], "Pets - Dog": [1, 0], "q0001_0001": [1, 2]},
    ],
)
def test_nothing_is_said_of_a_lookalike(columns):
    assert framed(columns) == Stated()


def test_real_files(shared, tmp_path):
    wars = stated_by(opened(shared / "data/raw_polls/star_wars.csv.gz", tmp_path))
    assert [len(each.columns) for each in wars.questions] == [6, 6, 14]
    source = opened(shared / "data/downloads/qualtrics_old.csv", tmp_path)
    old = {each.name: each for each in stated_by(source).questions}
    assert dict(old["Q9_*"].items)["Q9_2"] == "Kale chips"
    assert old["Q29_1_*"].wording.endswith("Underripe Avocados")

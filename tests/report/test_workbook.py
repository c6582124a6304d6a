"""tables.xlsx, as another library reads it."""

import re
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx

from tests.report.polls import HOSTILE, TABLES, poll, words


def book_of(cli, *more, r=None):
    run = cli(TABLES, *more, r=poll() if r is None else r)
    assert run.code == 0, run.err
    return run, openpyxl.load_workbook(run.folder / "tables.xlsx")


def row_of(sheet, label, after=0):
    return next(row for row in sheet.iter_rows(min_row=after + 1) if row[0].value == label)


def test_numbers_are_stored_as_numbers_with_their_letters_and_bases(cli):
    frame = poll()
    run, book = book_of(cli, "--contrast", "Yes", "No")
    assert book.sheetnames == ["Contents", "Topline", "Banners", "Methods"]
    assert not (run.folder / "tables.html").exists()
    sheet = book["Banners"]
    assert [cell.value for cell in sheet[2][1:]] == ["Total", "big", "other", "tiny"]
    assert [cell.value for cell in sheet[3][2:]] == ["A", "B", "C"]
    groups = [frame, *(own for _, own in frame.groupby("group"))]
    shares = np.array([np.average(own["q"] == "Yes", weights=own["w"]) for own in groups])
    yes, lead = row_of(sheet, "Yes"), row_of(sheet, "Lead, in points: Yes - No")
    assert [cell.value for cell in yes[1:]] == approx(shares)
    assert [cell.value for cell in lead[1:]] == approx(100 * (2 * shares - 1))
    assert (yes[1].number_format, lead[2].number_format) == ("0%", "+0;-0")
    assert [cell.value for cell in sheet[yes[0].row + 1][1:]] == [None, "B", None, None]
    assert [cell.value for cell in row_of(sheet, "Unweighted base")[1:]] == list(map(len, groups))
    effective = row_of(sheet, "Effective base")[1:]
    assert [cell.value for cell in effective] == approx([own["w"].sum() ** 2 / (own["w"] ** 2).sum() for own in groups])
    assert ["*" in cell.number_format for cell in effective] == [False, False, False, True]
    assert row_of(book["Topline"], "Yes")[1].value == approx(shares[0])
    assert row_of(sheet, "Mean")[1].value == approx(np.average(frame["x"], weights=frame["w"]))


def test_links_lead_to_their_questions_and_no_question_is_split_in_print(cli):
    frame = poll().assign(**{f"more{at}": poll(at)["q"] for at in range(20)})
    _, book = book_of(cli, "--questions", "more*", r=frame)
    links = [
        (f"{row[0].value}. {row[1].value}", cell.hyperlink)
        for row in book["Contents"]
        for cell in row[3:]
        if cell.hyperlink
    ]
    assert len(links) == 2 * 22
    for name, link in links:
        sheet, place = link.location.split("!")
        assert book[sheet.strip("'")][place].value == name
    sheet = book["Banners"]
    assert (sheet.freeze_panes, sheet.print_title_rows, sheet.page_setup.orientation) == ("B4", "$1:$3", "landscape")
    firsts = {sheet.cell(each.id + 1, 1).value for each in sheet.row_breaks.brk}
    assert len(firsts) > 2
    assert firsts <= dict(links).keys()


def test_the_trend_holds_each_change_in_points(cli):
    frame = poll()
    frame.loc[frame["wave"] == "wave 10", "q"] = np.resize(["Yes"] * 9 + ["No"], (frame["wave"] == "wave 10").sum())
    _, book = book_of(cli, "--each", "wave", r=frame)
    sheet, waves = book["Trend"], ["wave 1", "wave 2", "wave 10"]
    shares = [np.average(own["q"] == "Yes", weights=own["w"]) for own in (frame[frame["wave"] == w] for w in waves)]
    assert [cell.value for cell in sheet[1][1:]] == waves
    yes = row_of(sheet, "Yes")
    changes = sheet[yes[0].row + 1][2:]
    assert [cell.value for cell in yes[1:]] == approx(shares)
    assert [cell.value for cell in changes] == approx(100 * np.diff(shares))
    assert ["▲" in cell.number_format for cell in changes] == [False, True]
    assert row_of(book["Topline"], "Yes")[1].value == approx(shares[-1])
    for wave in waves:
        own = frame[frame["wave"] == wave]
        start = row_of(book["Banners"], f"1. q ({wave})")[0].row
        assert row_of(book["Banners"], "Yes", start)[1].value == approx(np.average(own["q"] == "Yes", weights=own["w"]))


def test_each_group_s_change_stands_under_its_figure(cli):
    yes = {(1, "L"): 40, (1, "R"): 50, (2, "L"): 70, (2, "R"): 47}
    rows = [(wave, side, "Yes" if at < count else "No") for (wave, side), count in yes.items() for at in range(100)]
    frame = pd.DataFrame(rows, columns=["wave", "side", "q"])
    run = cli("tables r.csv --unweighted --questions q --each wave --banner side", r=frame, report=True)
    sheet = openpyxl.load_workbook(run.folder / "tables.xlsx")["Banners"]
    start = row_of(sheet, "1. q (wave 2)")[0].row
    changes = row_of(sheet, "change, in points", row_of(sheet, "Yes", start)[0].row)[1:]
    assert [cell.value for cell in changes] == approx([13.5, 30, -3])
    assert ["▲" in cell.number_format for cell in changes] == [True, True, False]
    assert row_of(sheet, "change, in points")[0].row > start
    assert "70% +30 ▲ B 47% -3" in words(run, "tables")


def test_a_wide_banner_goes_on_to_further_sheets(cli):
    frame = poll().assign(group=np.arange(600) % 40)
    _, book = book_of(cli, r=frame)
    labels = [cell.value for name in book.sheetnames if name.startswith("Banners") for cell in book[name][2][2:]]
    assert labels == list(map(str, range(40)))
    assert "Banners 3" in book.sheetnames


@pytest.mark.filterwarnings("error::UserWarning")
def test_users_text_stays_text(cli):
    labels = np.resize(HOSTILE, 600)
    frame = poll().assign(q=labels, group=np.sort(labels))
    run, book = book_of(cli, "--about", "title=9 R&D &G &[Picture]", "--about", "sponsor==1+1", r=frame)
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n"}
    assert {text.replace("\x1b", r"\x1b") for text in [*HOSTILE, "=1+1"]} <= {str(cell.value).strip() for cell in cells}
    assert not any(cell.hyperlink.target for cell in cells if cell.hyperlink)
    with zipfile.ZipFile(run.folder / "tables.xlsx") as parts:
        header = re.search("<oddHeader>(.*)</oddHeader>", parts.read("xl/worksheets/sheet2.xml").decode())[1]
    assert '"9 R&&D && G && [Picture]&R' in header.replace("&amp;", "&")


def test_the_same_run_gives_the_same_bytes(cli):
    first, second = (book_of(cli, "--out", name)[0].folder / "tables.xlsx" for name in ("one", "two"))
    assert first.read_bytes() == second.read_bytes()
    with zipfile.ZipFile(first) as parts:
        assert {each.date_time[0] for each in parts.infolist()} == {1980}
        assert str(pd.Timestamp.now().year) not in re.findall(r">(\d{4})-", parts.read("docProps/core.xml").decode())


def test_a_wave_that_did_not_offer_the_first_option_is_kept(cli):
    at = np.arange(200)
    ticks = {"m_a": (at < 100) & (at % 2 == 0), "m_b": np.where(at < 100, at % 10 < 3, at % 10 < 8), "m_c": at % 4 == 0}
    frame = pd.DataFrame({name: np.where(on, "1", "") for name, on in ticks.items()})
    frame = frame.assign(wave=1 + at // 100, side=np.where(at % 100 < 60, "L", "R"), w=1)
    run = cli("tables r.csv --weight-column w --questions m_*:multi --each wave --banner side", r=frame, report=True)
    book = openpyxl.load_workbook(run.folder / "tables.xlsx")

    def values(sheet, label, after=0):
        return [cell.value for cell in row_of(book[sheet], label, after)[1:]]

    assert book["Topline"]["A2"].value.endswith("(wave 2)")
    assert [values("Topline", label)[0] for label in ("m_a", "m_b", "Unweighted base")] == ["–", approx(0.8), 100]
    assert values("Trend", "Unweighted base") == [100, 100]
    start = row_of(book["Banners"], "1. m_* (wave 2)")[0].row
    assert values("Banners", "Unweighted base", start) == [100, 60, 40]
    assert "<strong>wave 2</strong>" in (run.folder / "tables.html").read_text()

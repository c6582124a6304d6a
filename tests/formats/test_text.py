"""Text has one set of rules, whatever its size, and every row of it is accounted for."""

import csv
import random
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from multical_cli import limits
from multical_cli.errors import InputError
from multical_cli.formats.read import open_table
from multical_cli.formats.request import Request
from multical_cli.formats.text import delimited, encodings, records
from multical_cli.messages import Messages
from multical_cli.settings.groups.files import ReadingOptions

NAN = np.nan
ONE, HALVES = "weight r.csv p.csv --vars s --count N --missing drop", "s,N\nm,600\nf,600\n"
CELLS = [
    "a",
    "b",
    "12",
    "",
    "",
    "é日",
    " ",
    "x y",
    "s",
    "#1",
    "Note",
    '"q"',
    '"q,;\t"',
    '"a\nb"',
    '"\r\n\r\n"',
    '""',
    '"i""j"',
]
ODD_CELLS = [' "pad" ', ' "two\nlines"', "5'10\"", "\u00a0", '" "', "\ufeffa"]
FAULTS = ['"open', '"a"b', "a,b;c\td"]


def reading_of(path, role):
    """All that a reader tells: the rows, which hold nobody, what it detected and said; or its refusal."""
    request = Request("t.csv", role, frozenset({"s"}), ReadingOptions(), Messages())
    try:
        source = open_table(str(path), request, path.parent).source
        rows = source.read(source.columns).to_pydict()
        assert source.read(["s"]).to_pydict() == {"s": rows["s"]}
        return rows, list(source.empty_rows()), request.detected, request.messages
    except InputError as error:
        return str(error)


def messy_text(rng):
    mark, end, width = rng.choice(",;\t"), rng.choice(["\n", "\n", "\r\n", "\r"]), rng.choice([1, 2, 2, 3, 5])
    header = mark.join(["s", "t", '"u v"', "w", "z"][:width])
    gap = mark * (width - 1)
    odd_lines = [
        "",
        "",
        " ",
        gap,
        gap,
        mark.join(['""'] * width),
        header,
        "\ufeff" + header,
        "# aside",
        "Source: us" + gap,
    ]
    mess = rng.choice([0, 0.02, 0.2])
    lines = ["A title", ""] * (rng.random() < 0.2) + [header]
    for _ in range(rng.choice([3, 40, 260])):
        cells = [rng.choice(ODD_CELLS if rng.random() < mess / 4 else CELLS) for _ in range(width)]
        lines.append(rng.choice(odd_lines) if rng.random() < mess else mark.join(cells))
    if rng.random() < 0.2:
        lines[rng.randrange(len(lines) // 2 + 1, len(lines))] += mark * (width > 1) + rng.choice(FAULTS)
    lines += rng.choice(
        [[], [], ["", ""], [gap, "a" + gap], ["", "Figures are rounded", "* so there" + gap], [gap] * 9]
    )
    return (end.join(lines) + end * rng.randrange(2)).encode(rng.choice(["utf-8", "utf-8", "utf-8-sig", "utf-16"]))


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (1, 2, 3))])
def test_size_and_batch_boundaries_change_nothing(tmp_path, monkeypatch, seed):
    rng, path, plain = random.Random(seed), tmp_path / "t.csv", records.Batches._plain
    taken, refused = [], 0
    for _ in range(30):
        path.write_bytes(messy_text(rng))
        role = rng.choice(["respondents", "population"])
        with monkeypatch.context() as patch:
            patch.setattr(records.Batches, "_plain", lambda *_: None)
            by_the_rules_alone = reading_of(path, role)
        refused += isinstance(by_the_rules_alone, str)
        for whole, block in ((2**23, 2**22), (0, rng.randrange(20, 60)), (0, rng.randrange(60, 900))):
            with monkeypatch.context() as patch:
                patch.setattr(delimited, "WHOLE_FILE_BYTES", whole)
                patch.setattr(records, "BLOCK_BYTES", block)
                patch.setattr(records, "_TOP_BYTES", block)
                patch.setattr(records.Batches, "_plain", lambda *given: taken.append(plain(*given)) or taken[-1])
                assert reading_of(path, role) == by_the_rules_alone, path.read_bytes()
    assert 0 < refused < 15
    assert 0.1 < np.mean([each is not None for each in taken]) < 0.95


def test_clean_text_reads_as_it_was_written(tmp_path, monkeypatch):
    rng = random.Random(1)
    rows = [[f"r{row}", *("".join(rng.choices('ab ,"\né', k=rng.randrange(5))) for _ in "tu")] for row in range(500)]
    with (tmp_path / "t.csv").open("w", newline="", encoding="utf-8") as stream:
        csv.writer(stream).writerows([["s", "t", "u"], *rows])
    monkeypatch.setattr(delimited, "WHOLE_FILE_BYTES", 0)
    monkeypatch.setattr(records, "BLOCK_BYTES", 301)
    read, empty, _, messages = reading_of(tmp_path / "t.csv", "respondents")
    assert (list(map(list, zip(*read.values(), strict=True))), empty, messages) == (rows, [], Messages())


@pytest.fixture(params=["small", "large"])
def any_size(request, monkeypatch):
    if request.param == "large":
        monkeypatch.setattr(delimited, "WHOLE_FILE_BYTES", 0)
        monkeypatch.setattr(records, "BLOCK_BYTES", 16)


def test_an_unclosed_quote_in_the_last_column_is_refused_with_its_line(cli, any_size):
    people = "s,note\n" + "m,a\nf,b\n" * 150 + 'm,"oops\n' + "f,b\n" * 50
    cli("cells r.csv p.csv --vars s", r="s\nm\nf\n", p=people).fails(3, "p.csv, line 302", "not closed")


def test_empty_lines_in_one_column_are_blank_answers(cli, any_size):
    cells = cli("cells r.csv p.csv --vars s --missing level", r="s\nm\n\nf\n", p="s\n" + "m\n\nf\nf\n" * 99 + "\n\n")
    assert sorted(cells.table("cells")["population"]) == [99, 99, 198]


@pytest.mark.parametrize("whole", [0, 2**23])
def test_the_limit_on_a_field_is_the_same_at_any_size(tmp_path, monkeypatch, whole):
    monkeypatch.setattr(delimited, "WHOLE_FILE_BYTES", whole)
    path, start = tmp_path / "t.csv", "s,t\n" + "a,b\n" * 300
    for field in ("x" * limits.FIELD_LENGTH, '"' + "x\n" * (limits.FIELD_LENGTH // 2) + '"'):
        path.write_text(f"{start}a,{field}\nc,d\n")
        assert len(reading_of(path, "population")[0]["t"][-2]) == limits.FIELD_LENGTH
        path.write_text(f"{start}a,{field.replace('x', 'xx', 1)}\nc,d\n")
        assert "line 302: a field of more than" in reading_of(path, "population")


@pytest.mark.parametrize(
    ("text", "weights"),
    [
        ("s,y\nm,1\n,\nf,0\n", [600, NAN, 600]),
        ("s,y\n,\nm,1\n\n\nf,0\n\n", [NAN, 600, 600]),
        ("s,y\nm,1\ns,y\n# second wave\nf,0\n", [600, NAN, NAN, 600]),
        ("s,y\nm,1\nf,0\n,\nf,\nf,\nm,", [300, 200, NAN, 200, 200, 300]),
        ("s,y\nm,1\n,\nf,\n", [600, NAN, 600]),
    ],
)
def test_row_is_the_row_that_pandas_counts(cli, any_size, text, weights):
    run = cli(ONE, r=text, p=HALVES)
    assert run.weights == approx(weights, nan_ok=True)
    assert run.table("weights")["row"].tolist() == list(pd.read_csv("r.csv").index + 1)
    assert "left out" in " ".join(run.record()["notes"])


def test_empty_rows_at_the_end_are_dropped(cli, any_size):
    run = cli(ONE, r="s,y\nm,1\nf,0\n,\n,\n", p=HALVES)
    assert (run.weights, "left out 2 empty rows" in run.err) == (approx([600, 600]), True)


def test_notes_at_the_foot_are_quoted_and_have_no_rows(cli, any_size):
    run = cli(ONE, r="s,y\nm,1\nf,0\n,\nAll were adults,\nSource: us,\n2024,\n", p=HALVES)
    assert run.weights == approx([600, 600])
    assert "line 5 on are left out: 'All were adults'" in run.record()["notes"][0]


@pytest.mark.parametrize("mark", ["\t", " ", ";", ","])
def test_the_row_names_of_write_table(cli, mark):
    run = cli(ONE, "--keep-columns", r='"s" "y"\n"1" "m" 5\n"4" "f" 6\n'.replace(" ", mark), p=HALVES)
    assert run.table("weights")[["s", "y"]].to_numpy().tolist() == [["m", 5], ["f", 6]]
    assert "row names" not in run.err


def test_a_field_too_many_is_not_taken_for_row_names_in_silence(cli):
    cli(ONE, r="s,y\n1,2,5\n2,3,5\n", p=HALVES).fails(3, "line 2 has 3")
    assert "row names" in cli(ONE, r="s\ty\n1\tm\t5\n2\tf\t5\n").record()["warnings"][0]


@pytest.mark.parametrize("targets", ["--margins p.csv", "p.csv --vars s --count Freq"])
@pytest.mark.parametrize("text", ['"","s","Freq"\n"1","f",60\n"2","m",40\n', ",s,Freq\n0,f,60\n1,m,40\n"])
def test_row_names_are_no_variable(cli, targets, text):
    assert cli(f"weight r.csv {targets}", r='"";"s"\n"1";"m"\n"2";"f"\n', p=text).weights == approx([40, 60])


@pytest.mark.parametrize(
    ("encoding", "places"),
    [
        ("cp932", ["東京都の新宿区に住んでいます", "大阪府で働いている会社員", "北海道の札幌市から来ました"]),
        ("cp949", ["서울특별시에 살고 있습니다", "부산광역시에서 일하는 회사원", "경기도 수원시에서 왔습니다"]),
    ],
)
@pytest.mark.parametrize("shift", range(3))
def test_a_guess_never_rests_on_half_a_character(cli, monkeypatch, encoding, places, shift):
    monkeypatch.setattr(encodings, "_SAMPLE_BYTES", 3_000 + shift)
    monkeypatch.setattr(encodings, "_CHUNK_BYTES", 1_000 + shift)
    people = ("s\n" + "\n".join(places * 200)).encode(encoding)
    assert cli("weight r.csv p.csv --vars s", r="s\n" + "\n".join(places), p=people).weights == approx([200] * 3)


def test_the_only_accent_may_come_last(cli, any_size, monkeypatch):
    monkeypatch.setattr(encodings, "_CHUNK_BYTES", 64)
    people = ("s\n" + "Bern\n" * 300 + "Genève").encode("cp1252")
    assert cli("weight r.csv p.csv --vars s", r="s\nBern\nGenève\n", p=people).weights == approx([300, 1])


def test_an_unnamed_column_is_kept_if_any_row_has_a_value(cli, any_size):
    run = cli(ONE, "--keep-columns", r="s,y,,\n" + "m,1,,\nf,1,,\n" * 120 + "f,1,late,\n", p=HALVES)
    assert Path(run.folder / "weights.csv").read_text().splitlines()[-1].endswith(",f,1,late")


@pytest.mark.parametrize("mark", ["\t", "|"])
@pytest.mark.parametrize(
    "comments",
    [
        ['"Free" delivery was not free', "ok", ""],
        ['"Never again', "fine", 'a screen of 5"'],
        ['"a" or "b"', '"c"', '"'],
    ],
)
def test_text_without_quoting_keeps_its_quotation_marks(tmp_path, any_size, mark, comments):
    comments = ["fine"] * 250 + comments
    (tmp_path / "t.csv").write_text(f"s{mark}comment\n" + "".join(f"m{mark}{text}\n" for text in comments))
    rows, _, _, messages = reading_of(tmp_path / "t.csv", "respondents")
    assert rows == {"s": ["m"] * 253, "comment": comments}
    assert "without quoting" in messages.notes[0]


def test_tab_separated_text_may_still_be_quoted(tmp_path, any_size):
    (tmp_path / "t.csv").write_text('s\tcomment\nm\t"two\nlines"\nf\t"a\tb"\nm\t"""Free"" it is"\n')
    assert reading_of(tmp_path / "t.csv", "respondents")[0]["comment"] == ["two\nlines", "a\tb", '"Free" it is']
    (tmp_path / "t.csv").write_text('"s"\t"comment"\n"m"\t"cut sho')
    assert "not closed" in reading_of(tmp_path / "t.csv", "respondents")

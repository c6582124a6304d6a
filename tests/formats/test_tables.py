"""Published tables are reshaped as they come, and their counts are those that pandas gives."""

from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

import multical_cli
from multical_cli.columns.source import as_source
from multical_cli.errors import InputError, OptionError
from multical_cli.formats.published.needs import TableNeeds
from multical_cli.formats.published.tidy import tidy_tables
from multical_cli.formats.read import open_table
from multical_cli.formats.request import Request
from multical_cli.messages import Messages
from multical_cli.settings.groups.files import ReadingOptions
from tests.formats.published import AREAS, GRID, GRID_CELLS, LEAVES, ONS, census_text, workbook

PEOPLE = as_source(pd.DataFrame({"years": ["young", "old"], "gender": ["Male", "Female"]}), "r.csv")


def tidy(*tables, dimensions=(), names=(), count=None):
    """Each table as a frame, its last source, and what was said. A table is a path, a text or a frame."""
    messages, sources = Messages(), []
    for number, table in enumerate(tables):
        if isinstance(table, pd.DataFrame):
            sources.append(as_source(table, "margins", with_index=True))
            continue
        if isinstance(table, str):
            (table, text) = Path(f"t{number}.csv"), table
            table.write_text(text, "utf-8")
        request = Request(table.name, "margins", frozenset(names), ReadingOptions(), messages)
        sources.append(open_table(str(table), request, Path()).source)
    needs = TableNeeds(frozenset(names), count, PEOPLE, messages)
    done = [source for _, source in tidy_tables([("margins", each) for each in sources], dimensions, needs)]
    return [source.read(source.columns).to_pandas().astype(object) for source in done], done[-1], messages


def sums(frame, *by):
    return frame["N"].astype(float).groupby([frame[name] for name in by]).sum().to_dict()


@pytest.fixture(autouse=True)
def _elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("form", ["file", "frame", "frame without codes", "old labels"])
def test_a_census_download_gives_its_leaves(form):
    Path("c.csv").write_text(census_text().replace(":", "") if form == "old labels" else census_text())
    table = pd.read_csv("c.csv", header=int("codes" in form)) if "frame" in form else Path("c.csv")
    (frame,), source, _ = tidy(table, dimensions=["sex,born,citizen"])
    assert (frame.shape[1], source.count, source.hints) == (6, "N", [])
    assert sums(frame, "sex", "born", "citizen") == {
        (*path, path[-1])[:3]: sum(area[2][at] for area in AREAS) for at, path in enumerate(LEAVES)
    }
    assert sums(frame, frame.columns[1]) == {name: sum(counts) for _, name, counts in AREAS}


def test_fewer_names_sum_the_inner_parts():
    (frame,), _, _ = tidy(census_text(), dimensions=["sex", "born"])
    assert len(frame) == 4 * len(AREAS)
    assert sums(frame, "sex", "born")["Male", "Foreign born"] == 11 + 7 + 3 + 2


def test_the_parts_are_shown_when_they_need_names():
    for dimensions in ((), ["a,b,c,d"]):
        with pytest.raises(
            OptionError, match=r"1\. 'Male' and 'Female'\n  2\. 'Native' and 'Foreign born'(.|\n)*A,B,C"
        ):
            tidy(census_text(), dimensions=dimensions)


def test_areas_without_counts_are_named():
    areas = [*AREAS, ("1400000US3", "Hill", ["null"] * 6), ("1400000US4", "Dale", [-666666666] * 6)]
    (frame,), _, messages = tidy(census_text(areas), dimensions=["sex"])
    assert set(frame["NAME"]) == {name for _, name, _ in AREAS}
    assert "'Hill' and 'Dale'" in messages.warnings[0]


def test_areas_of_two_kinds_can_be_told_apart():
    (frame,), source, _ = tidy(census_text([*AREAS, ("1600000US9", "Town", [1] * 6)]), dimensions=["sex"])
    assert sums(frame, "area_kind")["place"] == 6
    assert "two kinds (tract: 3 and place: 1)" in dict(source.hints)["area_kind"]


def test_parts_that_do_not_add_up_are_refused():
    with pytest.raises(InputError, match="'Total' is 999 in 'North', but its parts sum to 210"):
        tidy(census_text().replace('"210"', '"999"'), dimensions=["sex"])


def test_the_table_view_of_the_census_site():
    step = "\u00a0" * 4
    lines = ["Total:", step + "Male:", step * 2 + "Native", step * 2 + "Foreign born", step + "Female"]
    view = pd.DataFrame({"Label (Grouping)": lines, "Ohio!!Estimate": ["3,500", "1,500", "1,200", "300", "2,000"]})
    (frame,), _, _ = tidy(view.assign(**{"Ohio!!Margin of Error": "±9"}).to_csv(index=False), dimensions=["sex,born"])
    assert frame.to_numpy().tolist() == [
        ["Ohio", "Male", "Native", 1200],
        ["Ohio", "Male", "Foreign born", 300],
        ["Ohio", "Female", "Female", 2000],
    ]


@pytest.mark.parametrize(
    ("text", "dimensions"),
    [
        (GRID, "age,sex"),
        (GRID, "sex,age"),
        ("Female,Male,age,Remarks\n20,10,young,checked\n45,30,old,\n", "age,sex"),
        (GRID.replace("age", ""), "age,sex"),
        (GRID.replace("age", "Age \\ sex").replace(",", ";"), "t0.csv=age,sex"),
        ("Adults by age and sex\n\n" + GRID + "\nSource: a census\n", "age,sex"),
        ('"","age","Male","Female"\n"1","young",10,20\n"2","old",30,45\n', "age,sex"),
    ],
)
def test_a_grid(text, dimensions):
    (frame,), _, _ = tidy(text, dimensions=[dimensions])
    assert sums(frame, "age", "sex") == GRID_CELLS


@pytest.mark.parametrize("top", [["age", "sex"], [None, "sex"]])
def test_a_grid_under_a_merged_name(top):
    rows = [top, [None, "Male", "Female"], ["young", 10, 20.0], ["old", 30, 45]]
    workbook("g.xlsx", rows, "B1:C1", "A1:A2")
    (frame,), _, _ = tidy(Path("g.xlsx"), dimensions=["age,sex"], names=["age", "sex"])
    assert sums(frame, "age", "sex") == GRID_CELLS


def test_grids_with_codes_two_row_variables_or_an_index():
    (coded,), _, _ = tidy(",1,2\n1,10,20\n2,30,45\n", dimensions=["a,b"])
    assert sums(coded, "a", "b") == {("1", "1"): 10, ("1", "2"): 20, ("2", "1"): 30, ("2", "2"): 45}
    (deep,), _, _ = tidy("Area,Age,M,F\nN,young,1,2\nN,old,3,4\nS,old,5,6\n", dimensions=["region,age,sex"])
    assert sums(deep, "region", "age", "sex")["S", "old", "M"] == 5
    (indexed,), _, _ = tidy(pd.Series(GRID_CELLS).unstack(), dimensions=["age", "sex"])
    assert sums(indexed, "age", "sex") == GRID_CELLS


def test_faults_in_a_grid():
    with pytest.raises(OptionError, match=r"'Male' and 'Female' across.*t0\.csv=years,gender"):
        tidy(GRID)
    with pytest.raises(InputError, match="'old' and 'Female' has '-'"):
        tidy(GRID.replace("45", "-"), dimensions=["age,sex"])
    with pytest.raises(OptionError, match="does not fit"):
        tidy(GRID, dimensions=["t0.csv=age,b,c,d"])
    with pytest.raises(OptionError, match="no effect"):
        tidy("sex,N\nMale,1\nFemale,2\n", dimensions=["age,sex"])


def test_several_tables_share_out_the_names():
    plain = "region,people,percent\nN,1,25\nS,3,75\n"
    frames, _, _ = tidy(plain, GRID, ONS, dimensions=["age,sex"], names=["region"])
    assert [list(frame) for frame in frames] == [
        ["region", "people", "percent"],
        ["age", "sex", "N"],
        ["Wards", "Age", "N"],
    ]
    for dimensions in (["age,sex", "sex,born"], ["t1.csv=sex,born", "age,sex"]):
        frames, _, _ = tidy(GRID, census_text(), dimensions=dimensions)
        assert [list(frame) for frame in frames] == [["age", "sex", "N"], ["GEO_ID", "NAME", "sex", "born", "N"]]
    frames, _, _ = tidy(ONS, ONS, dimensions=["one", "two"])
    assert [list(frame) for frame in frames] == [["Wards", "one", "N"], ["Wards", "two", "N"]]


@pytest.mark.parametrize(
    ("column", "answers"),
    [("age", "Young\nOld"), ("age", "1\n2"), ("Age (2 categories)", "Young\nOld"), ("Age (2 categories) Code", "1\n2")],
)
def test_an_ons_table_meets_labels_or_codes(cli, column, answers):
    run = cli("weight r.csv p.csv --count Observation --vars", column, r=f"{column}\n{answers}\n", p=ONS)
    assert run.weights == approx([40, 65])
    assert run.record()["inputs"][1]["detected"]["layout"] == "ons"


@pytest.mark.parametrize(
    ("file", "dimensions"),
    [("1Y2022.B05003", "sex,age,born,citizen"), ("5Y2020.B01001", "sex,age"), ("5Y2022.B15001", "sex,age,educ")],
)
def test_real_census_downloads(shared, file, dimensions):
    path = shared / "data" / "downloads" / f"ACSDT{file}-Data.csv"
    wide = pd.read_csv(path, header=1, index_col=0).filter(regex=r"^Estimate!!.*[^:]$")
    (frame,), source, messages = tidy(path, dimensions=[dimensions])
    assert frame["N"].tolist() == wide.to_numpy().ravel().tolist()
    assert frame["GEO_ID"].tolist() == wide.index.repeat(wide.shape[1]).tolist()
    assert frame.iloc[: wide.shape[1], -2].tolist() == [label.split("!!")[-1] for label in wide]
    assert (messages.warnings, bool(source.hints)) == ([], "B15001" in file)


@pytest.mark.parametrize("file", ["ons_age.csv", "ons_education.csv"])
def test_real_ons_tables(shared, file):
    long = pd.read_csv(path := shared / "data" / "downloads" / file)
    (frame,), source, _ = tidy(path, dimensions=["v"])
    by_label = {source.codebook.labels_of("v").get(code, code): total for code, total in sums(frame, "v").items()}
    assert by_label == long.groupby(long.columns[3])["Observation"].sum().to_dict()


FOUR = "age,sex\nyoung,Male\nyoung,Female\nold,Male\nold,Female\n"


@pytest.mark.parametrize("targets", ["--margins p.csv", "p.csv --vars age,sex --poststratify"])
@pytest.mark.parametrize(
    "grid",
    [
        GRID,
        "age,Male,Female,Total\nyoung,10,20,30\nold,30,45,75\nTotal,40,65,105\n",
        ",Both sexes,Male,Female\nAll ages,105,40,65\nyoung,30,10,20\nold,75,30,45\n",
        "age,Male,Female,\nyoung,10,20,30\nold,30,45,75\n,40,65,105\n",
    ],
    ids=["bare", "totals last", "totals first", "totals unnamed"],
)
def test_weights_from_a_grid(cli, grid, targets):
    assert cli(f"weight r.csv {targets} --dimensions age,sex", r=FOUR, p=grid).weights == approx([10, 20, 30, 45])


@pytest.mark.parametrize("targets", ["--margins p.csv", "p.csv --vars sex"])
def test_weights_from_a_census_download(cli, targets):
    line, text = f"weight r.csv {targets} --dimensions sex,born", census_text([*AREAS, ("1600000US9", "Town", [1] * 6)])
    run = cli(line, r="sex\nMale\nFemale\n", p=text)
    assert (run.weights, "two kinds" in run.err) == (approx([147, 174]), True)
    run = cli(line, "--where", 'area_kind == "tract"')
    assert (run.weights, "two kinds" in run.err) == (approx([144, 171]), False)
    assert cli(line, "--where", "NAME == 'South'").weights == approx([46, 59])
    by_area = cli(line, "--each", "NAME", r="sex,NAME\nMale,North\nFemale,North\nMale,South\nFemale,South\n")
    assert by_area.weights == approx([98, 112, 46, 59])
    assert cli("weight --config multical-out/weight.json --out again").weights == approx(by_area.weights)


def test_frames_are_reshaped_too():
    people = pd.DataFrame(list(GRID_CELLS), columns=["age", "sex"])
    grid = multical_cli.weight(people, margins=pd.Series(GRID_CELLS).unstack(), dimensions=["age", "sex"])
    assert grid.tables["weights"]["population_weight"].tolist() == approx(list(GRID_CELLS.values()))
    Path("c.csv").write_text(census_text())
    census = multical_cli.weight(people[:2], pd.read_csv("c.csv"), vars="sex", dimensions="sex")
    assert census.tables["weights"]["population_weight"].tolist() == approx([144, 171])


def test_describe_shows_a_download_as_it_is_or_as_it_will_be_read(cli):
    raw = cli("describe p.csv", p=census_text()).table("codebook")
    assert "Estimate!!Total:!!Male:" in set(raw["wording"])
    tidied = cli("describe p.csv --dimensions sex,born").table("codebook")
    assert tidied.query("column == 'born'")["code"].tolist() == ["Foreign born", "Native"]


def test_the_codes_of_age_bands_are_never_taken_for_ages(cli):
    bands = ONS.replace("Young", "Aged 16 to 49 years").replace("Old", "Aged 50 years and over")
    line = "weight r.csv p.csv --vars age"
    assert cli(line, "--bin", "age=50", "--where", "age >= 16", r="age\n20\n70\n", p=bands).weights == approx([40, 65])
    assert cli(line, r="age\n1\n2\n").weights == approx([40, 65])


@pytest.mark.parametrize("form", ["file", "frame"])
def test_a_decennial_table_from_the_table_view(form):
    table = (
        'Label (Grouping),Alabama,Alaska\nTotal:,"1,000","2,000"\n    Male:,400,"1,100"\n        young,100,300\n'
        "        old,300,800\n    Female:,600,900\n        young,200,300\n        old,400,600\n"
    )
    Path("view.csv").write_text(table)
    (cells,), _, messages = tidy(table if form == "file" else pd.read_csv("view.csv"), dimensions=["sex,age"])
    assert sums(cells, "NAME") == {"Alabama": 1000, "Alaska": 2000}
    assert list(sums(cells, "sex", "age").values()) == [1000, 500, 1100, 400]
    assert "census table of 2 areas and 4 cells" in messages.notes[0]


EUROSTAT = (
    "freq,sex,age,geo\\TIME_PERIOD\t2024 \t2025 \nA,F,TOTAL,XX\t: \t70 p\nA,F,Y15-64,XX\t: c\t51 bep\n"
    "A,F,Y_GE65,XX\t9 \t19 \nA,M,TOTAL,XX\t8 \t60 p\nA,M,Y15-64,XX\t5 \t47e\nA,M,Y_GE65,XX\t3 \t13 p\n"
)
EUROPEANS = "sex,age\nF,Y15-64\nF,Y_GE65\nM,Y15-64\nM,Y_GE65\n"


@pytest.mark.parametrize("period", ["--count 2025", "--where 'population: TIME_PERIOD == 2025'"])
@pytest.mark.parametrize("targets", ["p.csv --poststratify", "--margins p.csv"])
def test_a_eurostat_download_gives_one_periods_counts(cli, targets, period):
    run = cli(f"weight r.csv {targets} --vars sex,age {period}", r=EUROPEANS, p=EUROSTAT)
    assert run.weights == approx([51, 19, 47, 13])


def test_a_eurostat_download_needs_a_period_that_has_counts(cli):
    cli("weight r.csv p.csv --vars sex,age", r=EUROPEANS, p=EUROSTAT).fails(2, "'2024'", "--count 2025")
    cli("weight r.csv p.csv --vars sex,age --count 2024").fails(3, "blank")


def test_eurostat_areas_may_overlap(cli):
    table = "sex,geo\\TIME_PERIOD\t2025 \nF,BE\t6 \nF,EU27\t230 \nM,BE\t5 \nM,EU27\t220 \n"
    assert "counted twice" in cli("weight r.csv p.csv --vars sex", r="sex\nF\nM\n", p=table).err
    run = cli("weight r.csv p.csv --vars sex --where", "population: geo == 'BE'")
    assert (run.weights, "counted twice" in run.err) == (approx([6, 5]), False)

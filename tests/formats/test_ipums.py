"""IPUMS extracts with their DDI codebooks. The people here are made up, in IPUMS's layout."""

import gzip
import zipfile
from pathlib import Path

import pandas as pd
import pytest

import multical_cli as multical
from multical_cli.formats.microdata import blocks
from multical_cli.formats.text import delimited, records

# Each variable's name, width, implied decimals, and labels or notes.
YEAR, SERIAL = ("YEAR", 4, 0, ""), ("SERIAL", 5, 0, "")
STATE = ("STATEFIP", 2, 0, {"06": "California", "48": "Texas"})
PERSON = [
    ("PERWT", 8, 2, ""),
    ("SEX", 1, 0, {"1": "Male", "2": "Female"}),
    ("AGE", 3, 0, {"000": "Less than 1 year old", "090": "90 (90+ in 1980 and 1990)", "999": "Missing"}),
    ("INCTOT", 7, 0, "CodesINCTOT is in dollars.\n-009995 = -$9,900 (1980)\n9999999 = N/A\n9999998 = Unknown"),
]
RECORDS = (
    "20240000106000010501044-001200\n"
    "202400001060000202520009999999\n"
    "202400002480000400020900030000\n"
    "202400003480000800110190000500\n"
)
CSV = (
    '"YEAR","SERIAL","STATEFIP","PERWT","SEX","AGE","INCTOT"\n'
    "2024,1,6,10.5,1,44,-1200\n2024,1,6,20.25,2,0,9999999\n2024,2,48,40,2,90,30000\n2024,3,48,80.01,1,19,500\n"
)
HIERARCHICAL = (
    "H20240000106\nP202400001000010501044-001200\nP2024000010000202520009999999\nH20240000906\n"
    "H20240000248\nP2024000020000400020900030000\nH20240000348\nP2024000030000800110190000500\n"
)
NAMES = ["STATEFIP", "SEX", "AGE"]
PEOPLE = {
    ("California", "Male", 44): 10.5,
    ("California", "Female", 0): 20.25,
    ("Texas", "Female", 90): 40,
    ("Texas", "Male", 19): 80.01,
}
SELECTED = "</labl><notes>Case selections:  06 California, 48 Texas</notes>"
POLL = "sex\nMale\nFemale\nFemale\n"
ADULTS = ("--where", "population: AGE >= 18")


def described(variables, start=1, records="", kind="numeric"):
    text = ""
    for name, width, decimals, said in variables:
        codes = "".join(
            f"<catgry><catValu>{code}</catValu><labl>{label}</labl></catgry>" for code, label in dict(said).items()
        ) if isinstance(said, dict) else f"<codInstr><![CDATA[{said}]]></codInstr>"  # fmt: skip
        text += (
            f'<var name="{name}" dcml="{decimals}" rectype="{records}"><labl>About {name}</labl>{codes}'
            f'<location StartPos="{start}" EndPos="{start + width - 1}"/><varFormat type="{kind}"/></var>'
        )
        start += width
    return text


def codebook(variables=None, structure=""):
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<codeBook ID="usa_00001.dat-usa.ipums.org" xmlns="ddi:codebook:2_5">'
        "<fileDscr><fileTxt><fileName>usa_00001.dat</fileName>"
        f'<fileStrc>{structure}</fileStrc><fileType charset="ISO-8859-1"/></fileTxt></fileDscr>'
        f"<dataDscr>{variables or described([YEAR, SERIAL, STATE, *PERSON])}</dataDscr></codeBook>"
    )


HIERARCHY = codebook(
    described([("RECTYPE", 1, 0, "")], 1, "H P", "character")
    + described([YEAR, SERIAL], 2, "H P")
    + described([STATE], 11, "H")
    + described(PERSON, 11, "P"),
    '<recGrp recidvar="RECTYPE" rectype="P"><labl>Person Record</labl></recGrp>'
    '<recGrp recidvar="RECTYPE" rectype="H"><labl>Household Record</labl></recGrp>',
)


def extract(data=RECORDS, name="usa_00001.dat", xml=None):
    data = data.encode("latin-1") if isinstance(data, str) else data
    Path(name).write_bytes(gzip.compress(data) if name.endswith(".gz") else data)
    Path(name.partition(".")[0] + ".xml").write_text(xml or codebook())
    return name


def counted(cli, path, names=NAMES, *more):
    run = cli("cells", path, "--vars", ",".join(names), *more)
    return run.table("cells").set_index(names)["population"].to_dict()


@pytest.fixture(params=["whole", "in blocks"])
def either_size(request, monkeypatch):
    if request.param == "in blocks":
        monkeypatch.setattr(blocks, "BLOCK_BYTES", 20)
        monkeypatch.setattr(delimited, "WHOLE_FILE_BYTES", 10)
        monkeypatch.setattr(records, "BLOCK_BYTES", 90)


@pytest.mark.usefixtures("either_size")
@pytest.mark.parametrize(
    ("data", "name", "xml"),
    [
        (RECORDS, "usa_00001.dat", None),
        (RECORDS, "usa_00001 (1).dat.gz", None),
        (b"\xef\xbb\xbf" + RECORDS.replace("\n", " \r\n\r\n").encode() + b"\x1a", "usa_00001.dat", None),
        (RECORDS.replace("00004000", "  40.000").rstrip(), "usa_00001.dat", None),
        (HIERARCHICAL, "usa_00001.dat.gz", HIERARCHY),
        (CSV, "usa_00001.csv.gz", None),
        (CSV.replace(",", ";").replace(".", ","), "usa_00001.csv", None),
        (CSV.replace(",1,44", ",1.0,44.0").replace("9999999", "NA"), "usa_00001.csv", None),
        (
            "YEAR,STATEFIP,PERWT,SEX,AGE\n2024,06,00001050,1,044\n2024,06,00002025,2,000\n2024,48,00004000,2,090\n"
            "2024,48,00008001,1,019\n",
            "usa_00001.csv",
            None,
        ),
    ],
    ids=["dat", "gzipped", "edited", "written point", "hierarchical", "csv", "decimal comma", "resaved", "padded"],
)
def test_every_form_has_the_labels_and_decimals(cli, data, name, xml):
    assert counted(cli, extract(data, name, xml)) == pytest.approx(PEOPLE)


@pytest.mark.parametrize("path", ["usa_00001.xml", "renamed.xml", ".", "both.zip", "data.zip"])
def test_an_extract_is_found_from_its_codebook_folder_or_zip(cli, path):
    name = extract(name="usa_00001.dat.gz")
    Path("renamed.xml").write_text(codebook())
    with zipfile.ZipFile("both.zip", "w") as both, zipfile.ZipFile("data.zip", "w") as data:
        both.write(name, f"ipums/{name}")
        both.write("usa_00001.xml", "ipums/usa_00001.xml")
        data.write(name)
    assert counted(cli, path) == pytest.approx(PEOPLE)


def test_the_count_is_announced_and_a_changed_codebook_is_noticed(cli):
    name = extract(xml=codebook().replace("About STATEFIP</labl>", SELECTED))
    run = cli("weight r.csv", name, "--vars", "sex", *ADULTS, r=POLL)
    assert run.weights == pytest.approx([90.51, 20, 20])
    assert "counted by PERWT" in run.err
    assert "selected for it: STATEFIP (06 California, 48 Texas)" in run.err
    assert "may differ" not in cli("weight --config multical-out/weight.json --out again").err
    extract(xml=codebook().replace('dcml="2"', 'dcml="1"'))
    assert "may differ" in cli("weight --config multical-out/weight.json --out again").err


@pytest.mark.parametrize(("data", "name"), [(RECORDS, "usa_00001.dat"), (CSV, "usa_00001.csv")])
def test_codes_for_no_amount_are_blank(cli, data, name):
    name = extract(data.replace("1019", "1999").replace(",1,19,", ",1,999,"), name)
    assert counted(cli, name, ["SEX"], *ADULTS) == pytest.approx({"Male": 10.5, "Female": 40})
    assert counted(cli, name, ["SEX"], "--where", "INCTOT > 0") == pytest.approx({"Male": 80.01, "Female": 40})


def test_an_extract_serves_as_respondents(cli):
    run = cli("drp", extract(), "--weight-column", "PERWT", "--outcome", "INCTOT:numeric")
    mean = (10.5 * -1_200 + 40 * 30_000 + 80.01 * 500) / (10.5 + 40 + 80.01)
    assert run.table("estimates").set_index("estimator")["estimate"]["weighted"] == pytest.approx(mean)
    assert "read as blank in INCTOT" in run.err


def test_text_keeps_its_zeros_and_accents(cli):
    xml = codebook(
        described([YEAR, SERIAL, PERSON[0]]) + described([("TOWN", 5, 0, ""), ("ZIP", 3, 0, "")], 18, "", "character")
    )
    name = extract("20240000100000100Muñoz007\n20240000200000200Lee  7  \n", xml=xml)
    assert cli("cells", name, "--vars", "TOWN,ZIP").code == 0
    assert {"Muñoz,007,0,1", "Lee,7,0,2"} <= set(Path("multical-out/cells.csv").read_text("utf-8").splitlines())


def test_a_stated_count_reads_a_csv_as_it_stands(cli):
    name = extract(CSV, "usa_00001.csv")
    assert counted(cli, name, ["SEX"], "--count", "PERWT") == pytest.approx({1: 90.51, 2: 60.25})
    assert counted(cli, "usa_00001.xml", ["SEX"], "--no-count") == {"Male": 2, "Female": 2}


def test_a_table_without_its_codebook_is_known_by_its_names(cli):
    run = cli("cells p.csv --vars SEX", p=CSV)
    assert run.table("cells")["population"].tolist() == pytest.approx([90.51, 60.25])
    assert "codes without labels" in run.err
    assert "counts children too" in run.err
    people = pd.read_csv("p.csv").rename(columns=str.lower)
    assert multical.cells(people, vars="sex").cells["population"].tolist() == pytest.approx([90.51, 60.25])


def test_pooled_samples_are_warned_of(cli):
    name = extract("".join(f"{year}{RECORDS[4:31]}" for year in range(2000, 2025)))
    assert "population: YEAR == 2024" in cli("cells", name, "--vars", "SEX").err
    assert "warning" not in cli("cells", name, "--vars", "SEX", "--where", "YEAR == 2024").err


@pytest.mark.usefixtures("either_size")
@pytest.mark.parametrize(
    ("data", "name", "xml", "words"),
    [
        (RECORDS[:-5], "usa_00001.dat", None, ["line 4", "26 characters", "records of 30"]),
        (RECORDS, "usa_00001.dat", codebook(described([YEAR, SERIAL, *PERSON])), ["line 1", "another extract's"]),
        (RECORDS.replace("00008001", "0000x001"), "usa_00001.dat", None, ["line 4", "PERWT is '0000x001'"]),
        ("", "usa_00001.dat", None, ["no record"]),
        (RECORDS, "usa_00001.dat", codebook()[:-20], ["usa_00001.xml cannot be read", "DDI link"]),
        (RECORDS, "usa_00001.dat", "<html>Log in to IPUMS</html>", ["needs its codebook", "usa_00001.xml"]),
        (HIERARCHICAL.replace("H20240000248\n", ""), "usa_00001.dat", HIERARCHY, ["line 5", "household's record"]),
        (HIERARCHICAL + "X20240000448\n", "usa_00001.dat", HIERARCHY, ["line 9", "no record that starts so"]),
        (CSV.replace(",1,19,", ",male,19,"), "usa_00001.csv", None, ["'SEX'", "'male' is no number"]),
        (CSV, "usa_00001.csv", codebook(described([YEAR])), ["does not describe SERIAL"]),
        ("RECTYPE,SERIAL,PERWT,SEX\nH,1,,\nP,1,5,1\n", "usa_00001.csv", None, ["hierarchical", "rectangular"]),
    ],
    ids=range(11),
)
def test_a_faulty_extract_is_refused(cli, data, name, xml, words):
    cli("cells", extract(data, name, xml), "--vars", "SEX").fails(3, *words)


def test_a_row_of_totals_is_not_counted_as_a_person(cli):
    name = extract(CSV + CSV.partition("\n")[2] * 9 + "Total,70,1080,1507.6,60,1530,\n", "usa_00001.csv")
    cli("cells", name, "--vars", "STATEFIP").fails(3, "1,508", "row of totals")


def test_files_that_are_missing_or_too_many_are_named(cli):
    Path("usa_00001.xml").write_text(codebook())
    cli("cells usa_00001.xml --vars SEX").fails(3, "data are not beside it", "usa_00001.dat.gz")
    extract()
    extract(name="usa_00002.dat")
    cli("cells . --vars SEX").fails(3, "usa_00001.dat and usa_00002.dat")


def test_no_weight_is_guessed_among_several(cli):
    cli("cells p.csv --vars SEX", p="SERIAL,ASECWT,WTFINL,SEX\n1,5,,1\n2,,7,2\n").fails(
        2, "ASECWT and WTFINL", "--count"
    )


def test_a_real_extract_agrees_with_pandas(cli, shared):
    path = shared / "data" / "census_layouts" / "cps_00160.dat.gz"
    spans = {"state": (37, 39), "weight": (55, 66), "age": (66, 68), "income": (71, 80)}
    theirs = pd.read_fwf(path, colspecs=list(spans.values()), names=list(spans), compression="gzip")
    theirs["state"] = theirs["state"].map(
        {19: "Iowa", 27: "Minnesota", 38: "North Dakota", 46: "South Dakota", 55: "Wisconsin"}
    )
    for condition, query in [("AGE >= 18", "age >= 18"), ("INCTOT < 0", "income < 0")]:
        expected = theirs.query(query).groupby(["state", "age"])["weight"].sum() / 10_000
        assert counted(cli, path, ["STATEFIP", "AGE"], "--where", condition) == pytest.approx(expected.to_dict())

"""Small tables in the layouts that statistics offices publish."""

import csv
import io

import openpyxl

BIRTHS = [("Native",), ("Foreign born", "Naturalized"), ("Foreign born", "Not a citizen")]
LEAVES = [(sex, *birth) for sex in ("Male", "Female") for birth in BIRTHS]
AREAS = [
    ("1400000US1", "North", [80, 11, 7, 90, 13, 9]),
    ("1400000US2", "South", [41, 3, 2, 52, 6, 1]),
    ("1400000US0", "Lake", [0] * 6),
]
GRID = "age,Male,Female\nyoung,10,20\nold,30,45\n"
GRID_CELLS = {("young", "Male"): 10, ("young", "Female"): 20, ("old", "Male"): 30, ("old", "Female"): 45}
ONS = (
    "Wards Code,Wards,Age (2 categories) Code,Age (2 categories),Observation\n"
    "E1,Abbey,1,Young,10\nE1,Abbey,2,Old,20\nE2,Castle,1,Young,30\nE2,Castle,2,Old,45\n"
)


def census_text(areas=AREAS):
    """Every label and total, each beside a margin of error and an annotation, and a separator at each line's end."""
    paths = list(dict.fromkeys(leaf[:depth] for leaf in LEAVES for depth in range(len(leaf) + 1)))
    rows = [["GEO_ID", "NAME"], ["Geography", "Geographic Area Name"], *(list(area[:2]) for area in areas)]
    for number, path in enumerate(paths, 1):
        label = ":!!".join(["Total", *path]) + ":" * (path not in LEAVES)
        rows[0] += [f"B1_{number:03}{ending}" for ending in ("E", "M", "EA")]
        rows[1] += [f"{measure}!!{label}" for measure in ("Estimate", "Margin of Error", "Annotation of Estimate")]
        for row, (_, _, counts) in zip(rows[2:], areas, strict=True):
            parts = [count for leaf, count in zip(LEAVES, counts, strict=True) if leaf[: len(path)] == path]
            row += ["null" if "null" in parts else sum(parts), 12 if path else "*****", "null"]
    csv.writer(stream := io.StringIO(), quoting=csv.QUOTE_ALL, lineterminator=",\n").writerows(rows)
    return stream.getvalue()


def workbook(path, rows, *merges):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for merge in merges:
        book.active.merge_cells(merge)
    book.save(path)

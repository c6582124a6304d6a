"""The document that a result becomes, before any medium shows it."""

import numpy as np
from pytest import approx

import multical_cli
from multical_cli.report.compose import document_of
from tests.report.polls import poll


def test_figures_stay_numbers_and_notes_say_whom_they_are_for():
    frame = poll()
    result = multical_cli.tables(frame, weight_column="w", questions=["q"], banner=["group"])
    document = document_of(result, result._settings, {"r.csv": "respondents"})
    (section,) = document.sections
    assert [table.sheet for table in section.tables] == ["Topline", "Banners"]
    label, share, interval = section.tables[0].rows[1].cells
    assert (label, share.value) == ("Yes", approx(np.average(frame["q"] == "Yes", weights=frame["w"])))
    assert interval.low.value < share.value < interval.high.value
    assert [note.label for note in document.for_analyst] == [
        "Warnings", "How the files were read", "Columns", "Not supplied", "Files", "Computation", "Options",
    ]  # fmt: skip

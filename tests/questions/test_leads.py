"""What `--contrast` offers when its words are not whole labels."""

import shlex

import pytest

POLL = "vote\n" + '"Ann Lee, the Democrat"\n' * 5 + "Bo O'Hara (Republican)\n" * 3 + "Other\n" * 2


@pytest.mark.parametrize(("words", "lead"), [("Lee hara", 0.2), ("Other Lee", -0.3)])
def test_parts_of_labels_get_a_flag_that_gives_the_lead(cli, words, lead):
    line = "tables r.csv --unweighted --questions vote"
    offered = cli(f"{line} --contrast {words}", r=POLL).err.partition("in full: ")[2]
    table = cli(line, *shlex.split(offered)).table("tables")
    assert table["estimate"].iloc[-1] == pytest.approx(lead)

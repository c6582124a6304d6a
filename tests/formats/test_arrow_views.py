"""Arrow's view types, which Polars and DuckDB write, read as their plain kin do."""

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pytest import approx


def write(path, **columns):
    try:
        pq.write_table(pa.table(columns), path)
    except pa.ArrowNotImplementedError:
        pytest.skip("this pyarrow cannot write views")


@pytest.mark.parametrize("kind", [pa.string_view(), pa.binary_view()])
def test_views_can_be_filtered_and_taken(cli, kind):
    write("r.parquet", q=pa.array(["Yes", "No", "No", "No"], kind), n=[1, 2, 3, 4])
    codebook = cli("describe r.parquet --columns q --where 'n < 4'").table("codebook")
    assert dict(zip(codebook["code"], codebook["count"], strict=True)) == {"Yes": 1, "No": 2}
    sizes = pa.array(["4", "6"], pa.string_view())
    write("m.parquet", variable=pa.array(["q", "q"], kind), level=pa.array(["Yes", "No"], kind), N=sizes)
    assert cli("weight r.parquet --margins m.parquet --keep-columns").weights == approx([4, 2, 2, 2])

"""What the reshaping of a published table knows of the run."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from multical_cli.columns.distinct import encode
from multical_cli.columns.source import Source
from multical_cli.columns.spelling import fold_name
from multical_cli.errors import OptionError
from multical_cli.frozen import frozen
from multical_cli.messages import Messages, pasteable, printable, quoted

COUNT = "N"


@frozen
class TableNeeds:
    """What a run wants of a published table.

    `names` are the folded column names that the run uses or the respondents have. `count` is that of --count.
    """

    names: frozenset[str]
    count: str | None
    respondents: Source | None
    messages: Messages

    def wants(self, column: str) -> bool:
        return fold_name(column) in self.names

    def counts_by(self, source: Source) -> bool:
        """Whether the user has picked this file's count column, and so takes the file as it stands."""
        return bool(self.count and source.matches(self.count))


def texts_in(values: pa.Array | pa.ChunkedArray) -> list[str]:
    codes, distinct = encode(values)
    return [distinct[code] for code in codes.tolist()]


def texts_at(texts: Sequence[str], positions: np.ndarray) -> pa.Array:
    """The texts at these positions, stored once each."""
    encoded = pa.array(texts, pa.string()).dictionary_encode()
    return pa.DictionaryArray.from_arrays(encoded.indices.take(positions), encoded.dictionary)


def dimensions_flag(source: Source, names: Sequence[str]) -> str:
    return printable(pasteable("--dimensions", f"{source.name}={','.join(names)}"))


def check_names_are_free(source: Source, dimensions: Sequence[str], taken: Sequence[str]) -> None:
    folded = {fold_name(name) for name in (*taken, COUNT)}
    if clash := [name for name in dimensions if fold_name(name) in folded]:
        raise OptionError(f"--dimensions: {source.name} already has a column {quoted(clash[0])}. Choose another name.")

"""`multical example DIR`."""

from pathlib import Path

from multical_cli.cli import terminal
from multical_cli.cli.exits import Verbosity, exit_on_failure
from multical_cli.errors import InputError
from multical_cli.messages import listing, pasteable, printable

_PACKAGE = Path(__file__).parents[1]
_FILES = (
    "README.md",
    "respondents.csv",
    "population_cells.csv",
    "population.parquet",
    "multical.toml",
    "estimates.toml",
    "poll.sav",
    "poll.toml",
    "questionnaire.csv",
    "tracker_W1.sav",
    "tracker_W2.sav",
    "tracker_W3.sav",
    "persons.csv",
    "households.csv",
    "person_counts.csv",
    "household_counts.csv",
    "Makefile",
)


def example(folder: str) -> None:
    """Write sample data, a config and a Makefile to start from."""
    with exit_on_failure(Verbosity()):
        from multical_cli.runs.writing.folder import replacing

        # A wheel carries the sample data inside the package; a checkout has it alongside.
        data = next(path for path in (_PACKAGE / "sample_data", _PACKAGE.parent / "sample_data") if path.is_dir())
        contents, target = {name: (data / name).read_bytes() for name in _FILES}, Path(folder)
        with replacing(target, "Makefile", lambda record: [], []) as staging:
            if taken := [
                name for name in _FILES if (target / name).exists() and (target / name).read_bytes() != contents[name]
            ]:
                raise InputError(f"{printable(folder)} already has its own {listing(taken)}. Choose another folder.")
            for name, content in contents.items():
                (staging / name).write_bytes(content)
        terminal.show_text(
            printable(f"Wrote {listing(_FILES, len(_FILES))}. Next: {pasteable('make', '-C', folder)}") + "\n"
        )

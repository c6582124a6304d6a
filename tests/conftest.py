import gc
import json
import os
import shlex
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import HealthCheck, settings

from tests.in_process import invoke

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_configure():
    """Set up the process as `main` does. The workers of `pytest -n` start after this, and so inherit the variable."""
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    gc.set_threshold(200_000)


def pytest_collection_finish():
    gc.freeze()


@dataclass
class Run:
    code: int
    out: str
    err: str
    folder: Path

    def table(self, name, **options):
        assert self.code == 0, self.err
        return pd.read_csv(self.folder / f"{name}.csv", **options)

    def record(self, command="weight"):
        assert self.code == 0, self.err
        return json.loads((self.folder / f"{command}.json").read_text(), parse_constant=pytest.fail)

    @property
    def weights(self):
        return self.table("weights")["population_weight"].tolist()

    def fails(self, code, *phrases):
        assert self.code == code, self.err
        for phrase in phrases:
            assert phrase in self.err
        assert "Traceback" not in self.err


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Run the command in an empty folder. Keywords are files to write first: r="..." makes r.csv."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MULTICAL_DEBUG", "1")

    def run(line, *more, stdin=None, report=False, **files):
        for name, content in files.items():
            text = content.to_csv(index=False) if isinstance(content, pd.DataFrame) else content
            Path(f"{name}.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
        words = [*shlex.split(line), *map(str, more)]
        words += ["--no-report"] * (not report and words[0] not in ("example", "init"))
        folder = words[words.index("--out") + 1] if "--out" in words[:-1] else "multical-out"
        return Run(*invoke(words, stdin), tmp_path / folder)

    return run


@pytest.fixture(scope="session")
def shared():
    if not os.environ.get("MULTICAL_SHARED"):
        pytest.skip("MULTICAL_SHARED does not name the folder of outside data, which cannot be shipped")
    return Path(os.environ["MULTICAL_SHARED"]).resolve()


@pytest.fixture(scope="session")
def pew(shared):
    folder = shared / "data" / "pew2016_cces2016"
    return pd.read_csv(folder / "respondents.csv"), pd.read_csv(folder / "population_cells.csv")

"""A small run is mostly start-up, so it loads only what it uses."""

import subprocess
import sys

from tests.surveys import SAMPLE

UNUSED = ("matching", "models", "statistics", "tabulation", "report.commands.tables", "guesses.exports")


def test_plain_weights_load_neither_the_other_commands_nor_their_libraries(tmp_path):
    words = ["weight", "--config", SAMPLE / "multical.toml", "--out", tmp_path]
    script = "import sys; from multical_cli.cli.main import run; run(sys.argv[1:]); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", script, *words], capture_output=True, text=True, check=True)
    loaded = set(done.stdout.splitlines()[-1].split())
    assert {"multical_cli.solver.newton", "multical_cli.render.page"} <= loaded
    assert not loaded & {"matplotlib", "lightgbm", "typer", "joblib", *(f"multical_cli.{name}" for name in UNUSED)}

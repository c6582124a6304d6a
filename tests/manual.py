"""Follow a page of the manual as a reader would, one fenced block after another.

| block | what is done with it |
|---|---|
| `sh` | bash runs it. It must succeed, unless it ends in a comment such as `# exits 4` |
| `python` | it runs, with the names that the page's earlier blocks defined |
| `toml`, `csv` | it is saved under the last file name in the paragraph above it |
| `text` | its lines must be in the file that the paragraph above names, or else in what the last block printed |
| `console`, `r`, `math` | nothing: a `console` block needs the network, and the R lines have a test of their own |
"""

import io
import os
import re
import subprocess
import sys
from contextlib import chdir, redirect_stdout
from dataclasses import dataclass, field
from pathlib import Path

_NOT_RUN = ("console", "r", "math")


@dataclass(frozen=True)
class Block:
    language: str
    text: str
    file: str | None


def blocks(page):
    """Return the page's fenced blocks, each with the last config or CSV file that the paragraph above it names."""
    found, pieces = [], re.split(r"^```(\w*)\n(.*?)^```$", page, flags=re.DOTALL | re.MULTILINE)
    for prose, language, text in zip(pieces[:-1:3], pieces[1::3], pieces[2::3], strict=True):
        names = re.findall(r"`([\w/-]+\.(?:toml|csv))`", prose.strip().rpartition("\n\n")[2])
        found.append(Block(language, text, names[-1] if names else None))
    return found


def _comparable(text):
    """Return the lines without their spacing, and without the digits that depend on the version of LightGBM."""
    lines = (" ".join(line.split()) for line in text.splitlines() if line.strip())
    return {re.sub(r"\d", "0", line) if re.search("boosting|DRP", line) else line for line in lines}


@dataclass
class Reader:
    """Someone at a terminal in `folder`. `unused` holds the files that they saved, and no later command has named."""

    folder: Path
    printed: str = ""
    names: dict = field(default_factory=dict)
    unused: set = field(default_factory=set)

    def follow(self, page):
        for block in blocks(page):
            if block.language == "sh":
                self._run_shell(block.text)
            elif block.language == "python":
                with chdir(self.folder), redirect_stdout(io.StringIO()) as printed:
                    exec(block.text, self.names)
                self.printed = printed.getvalue()
            elif block.language in ("toml", "csv"):
                assert block.file, f"Name the file to save this as:\n{block.text}"
                (self.folder / block.file).write_text(block.text)
                self.unused.add(block.file)
            elif block.language == "text":
                source = (self.folder / block.file).read_text() if block.file else self.printed
                missing = _comparable(block.text) - _comparable(source)
                assert not missing, f"The page shows {sorted(missing)}, but the reader sees:\n{source}"
            else:
                assert block.language in _NOT_RUN, f"No test runs this block:\n{block.text}"
        assert not self.unused, f"No command uses {sorted(self.unused)}"

    def _run_shell(self, commands):
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        # `bash -e` overlooks a failure on the left of `&&`. The last line reports where the commands left the reader.
        script = commands.replace(" && ", "\n") + r'printf "\0%s" "$PWD"'
        done = subprocess.run(
            ["bash", "-e", "-c", script],
            cwd=self.folder,
            env={**os.environ, "PATH": path},
            text=True,
            capture_output=True,
        )
        expected = re.search(r"# exits (\d+)$", commands)
        assert done.returncode == (int(expected[1]) if expected else 0), f"{commands}\n{done.stderr}"
        output, _, folder = done.stdout.partition("\0")
        self.printed, self.folder = output + done.stderr, Path(folder or self.folder)
        self.unused = {name for name in self.unused if name not in commands}

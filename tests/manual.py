"""Follow a page of the manual as a reader would, one fenced block after another.

| block | what is done with it |
|---|---|
| `sh` | bash runs it. It must succeed, unless it ends in a comment such as `# exits 4` |
| `python` | it runs, with the names that the page's earlier blocks defined |
| `toml`, `csv` | it is saved under the last file name in the paragraph above it |
| `text` | its lines must be in the file that the paragraph above names, or else in what the last block printed |
| `console` | nothing: it may only install, test or download. `save_downloads` makes up the files that a page fetches |
| `r`, `math` | nothing: the R lines have a test of their own |
"""

import gzip
import io
import os
import re
import subprocess
import sys
import zipfile
from contextlib import chdir, redirect_stdout
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

_RUN = ("sh", "python", "toml", "csv", "text")
# What each line of a block that is not run must look like.
_NOT_RUN = {"console": r"pip install \S+|make test|curl -O \S+", "r": r"(?!.*multical ).*", "math": r".*"}
_FENCED = re.compile(r"^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
# A fence that is not recognised, a command in an indented block, or one with arguments in a sentence.
_STRAY = re.compile(
    r"^\s*(?:```|~~~).*|^(?: {4}|\t)\s*multical .*|`multical [a-z]+\s+(?!-h`|--help`)[^`]+`", re.MULTILINE
)


@dataclass(frozen=True)
class Block:
    language: str
    text: str
    file: str | None


def blocks(page):
    """Return the page's fenced blocks, each with the last config or CSV file that the paragraph above it names."""
    found, pieces = [], _FENCED.split(page)
    for prose, language, text in zip(pieces[:-1:3], pieces[1::3], pieces[2::3], strict=True):
        names = re.findall(r"`([\w/-]+\.(?:toml|csv))`", prose.strip().rpartition("\n\n")[2])
        found.append(Block(language, text, names[-1] if names else None))
    return found


def never_run(page):
    """Return the page's commands and configs that a `Reader` would pass over."""
    found = _STRAY.findall(_FENCED.sub("", page))
    for block in blocks(page):
        if block.language not in _RUN:
            allowed = _NOT_RUN.get(block.language, "")
            found += [line for line in block.text.splitlines() if not re.fullmatch(allowed, line)]
    return found


def save_downloads(folder):
    """Save made-up people as an ACS PUMS file, an IPUMS extract and a table from data.census.gov."""
    random = np.random.default_rng(1)
    codes = {
        "STATE": (6, 17, 36, 48),
        "PWGTP": range(1, 200),
        "AGEP": range(90),
        "CIT": (1, 1, 1, 5),
        "RELSHIPP": (20, 20, 21, 25, 37),
        "SCHL": (12, 16, 19, 20, 21, 22),
        "SEX": (1, 2),
        "HISP": (1, 1, 1, 2),
        "RAC1P": (1, 1, 1, 2, 3, 6, 8),
    }
    people = pd.DataFrame({name: random.choice(values, 2_000) for name, values in codes.items()})
    with zipfile.ZipFile(folder / "csv_pus.zip", "w") as archive:
        archive.writestr("psam_pusa.csv", people[:1_000].to_csv(index=False))
        archive.writestr("psam_pusb.csv", people[1_000:].to_csv(index=False))

    records = "".join(f"{row.STATE:02}{row.PWGTP:03}{row.SEX}{row.AGEP:03}\n" for row in people.itertuples())
    (folder / "usa_00001.dat.gz").write_bytes(gzip.compress(records.encode()))
    variables = "".join(
        f'<var name="{name}"><location StartPos="{start}" EndPos="{end}"/><varFormat type="numeric"/></var>'
        for name, start, end in [("STATEFIP", 1, 2), ("PERWT", 3, 5), ("SEX", 6, 6), ("AGE", 7, 9)]
    )
    (folder / "usa_00001.xml").write_text(
        '<?xml version="1.0"?>\n<codeBook ID="usa_00001.dat-usa.ipums.org" xmlns="ddi:codebook:2_5">'
        "<fileDscr><fileTxt><fileName>usa_00001.dat</fileName></fileTxt></fileDscr>"
        f"<dataDscr>{variables}</dataDscr></codeBook>"
    )

    ages = {"Under 18 years": 110, "18 to 44 years": 180, "45 to 64 years": 130, "65 years and over": 80}
    counts = {"Estimate!!Total:": 1_000}
    for sex in ("Male", "Female"):
        counts[f"Estimate!!Total:!!{sex}:"] = 500
        counts |= {f"Estimate!!Total:!!{sex}:!!{age}": count for age, count in ages.items()}
    rows = [
        ["GEO_ID", "NAME", *(f"B01001_{at:03}E" for at in range(1, len(counts) + 1))],
        ["Geography", "Geographic Area Name", *counts],
        ["0100000US", "United States", *counts.values()],
    ]
    pd.DataFrame(rows).to_csv(folder / "ACSDT1Y2024.B01001-Data.csv", header=False, index=False)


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
        assert not never_run(page), f"No test runs {never_run(page)}"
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
            elif "curl " in block.text:
                save_downloads(self.folder)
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

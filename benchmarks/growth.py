"""Time each job at its usual size and at ten times that: python -m benchmarks.growth

Start-up is the same at both sizes, and would hide any growth. So the last two columns leave out the time and the memory
of a run on a small poll. Over 10, they have grown faster than the work.
"""

from benchmarks import generators, households, pums, replicates
from benchmarks.common import header, line, run_chosen
from benchmarks.speed import PEW_FILES, in_areas
from benchmarks.timing import OUT, in_turn, multical, trees

BANNERS = ["--banner", "v0,v1,v2,v3"]


def on_poll(verb, respondents, questions, *options, waves=1):
    files = generators.poll(respondents, questions, waves)
    return [verb, *files, "--count", "N", "--vars", "v0,v1,v2,v3,v4", *options]


def weighted(respondents):
    files = generators.survey(generators.TEN, respondents, 3_000_000)
    return ["weight", *files, "--count", "N", "--vars", "v*"]


# What grows, its usual size, and the command at any size.
JOBS = {
    "`weight`, ten variables: respondents": (60_000, weighted),
    "`weight`: bootstrap replicates": (200, lambda n: ["weight", *PEW_FILES, "--replicates", f"bootstrap:{n}"]),
    "`weight`, 80 given replicates: respondents": (10_000, replicates.command),
    "`weight`: households": (10_000, households.command),
    "`drp`, 60,000 respondents: areas": (300, lambda n: in_areas(60_000, n)),
    "`drp`, 435 areas: respondents": (20_000, lambda n: in_areas(n, 435)),
    "`drp`, five outcomes, `--among`: respondents": (
        30_000,
        lambda n: on_poll("drp", n, 5, "--outcome", "q*", "--by", "v1", "--among", "income > 10000"),
    ),
    "`drp`, 30,000 respondents: outcomes": (3, lambda n: on_poll("drp", 30_000, n, "--outcome", "q*")),
    "`tables`, 100 questions and a median: respondents": (
        5_000,
        lambda n: on_poll("tables", n, 100, "--questions", "q*,income", "--statistics", "median", *BANNERS),
    ),
    "`tables`, 5,000 respondents: questions": (
        100,
        lambda n: on_poll("tables", 5_000, n, "--questions", "q*", *BANNERS),
    ),
    "`tables`, 20 questions: waves": (
        4,
        lambda n: on_poll("tables", 2_000, 20, "--questions", "q*", "--each", "wave", *BANNERS, waves=n),
    ),
    "`compare`: respondents": (20_000, lambda n: on_poll("compare", n, 5, "--outcome", "q*")),
    "`describe`, 100 questions: respondents": (20_000, lambda n: ["describe", generators.poll(n, 100)[0]]),
    "`cells`, a PUMS zip: rows": (100_000, lambda n: ["cells", pums.generated(n)[1], "--vars", ",".join(pums.NAMES)]),
}


def growth():
    trees()
    header("job: what grows", "size", "time", "at ten times", "memory", "at ten times", "time grew", "memory grew")
    start_up = multical("cells", *generators.survey(generators.EIGHT, 200, 2_000), "--count", "N", "--vars", "v0")
    for job, (size, command) in JOBS.items():
        runs = ((multical(*command(n), "--jobs", 1, out=OUT / "growth"),) for n in (size, 10 * size))
        least, usual, large = in_turn((start_up,), *runs)
        grew = (
            f"{(after - base) / (before - base):.1f}" for base, before, after in zip(least, usual, large, strict=True)
        )
        times, memory = (
            (f"{each[0]:.1f} s" for each in (usual, large)),
            (f"{each[1]:,.0f} MB" for each in (usual, large)),
        )
        line(job, f"{size:,}", *times, *memory, *grew)


if __name__ == "__main__":
    run_chosen({"growth": growth})

"""What `tables` says: its book, how to read that, and as much of it as fits a screen."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from multical_cli.document.cells import NOTHING, SMALL, SUPPRESSED
from multical_cli.document.outline import Note, Part, Section
from multical_cli.document.tables import Table
from multical_cli.messages import counted, listing
from multical_cli.report.estimates.answers import CHANGES, DOWN, UP
from multical_cli.report.estimates.book import banner_titles, book_sections
from multical_cli.report.facts import weight_facts, worth
from multical_cli.report.view import SCREEN_ROWS, SHORT_TITLE, View

_WAVES_ON_SCREEN = 8
_BASES = (
    "Figures are weighted. The unweighted base is how many answered. The effective base is what they are worth once "
    "weighted. It allows for the unevenness of the weights alone."
)
_DESIGN_EFFECT = (
    "This allows for the whole design of the sample, clusters included. A figure is as precise as one from a simple "
    "random sample whose size is the unweighted base divided by it. It is the average over a question's answers."
)
_UNWEIGHTED = "Figures are unweighted: every respondent counts alike. The base is how many answered."
_ARROWS = (
    "Under a figure is its change since the wave before, among the same group, in points for a share. Changes are "
    "worked out before rounding. An arrow marks a significant one."
)


def part(view: View) -> Part:
    """Returns one part for all the waves. Its facts are those that hold for every wave."""
    first, *others = (weight_facts(wave, "method", "λ", "replicates") for wave in view.waves)
    facts = [fact for fact in first if all(fact in other for other in others)]
    sections = book_sections(view)
    return Part(_headline(view, len(sections)), facts, _overview(view, sections), lambda: sections, list(_key(view)))


def _headline(view: View, questions: int) -> str:
    s, titles = view.summary, banner_titles(view).values()
    banners = f" by {listing(titles)}" if titles and max(map(len, titles)) <= SHORT_TITLE else ""
    people = s.get("people", s["n"])
    interviews = f"{s['n']:,} interviews with " if people < s["n"] else ""
    start = f"{counted(questions, 'question')}{banners}, from {interviews}{counted(people, 'respondent')}"
    start += f" in {counted(len(s['waves']), 'wave')}." if "waves" in s else "."
    if view.settings.tables.unweighted:
        return f"{start} The figures are unweighted."
    return start if "waves" in s else f"{start} {worth(view)}"


def _key(view: View) -> Iterator[Note]:
    s, tests, is_unweighted = view.summary, view.summary["tests"], view.settings.tables.unweighted
    yield Note("Bases", [_UNWEIGHTED if is_unweighted else _BASES])
    if view.has_clusters:
        yield Note("Design effect", [_DESIGN_EFFECT])
    if s["banners"]:
        yield Note("Letters", [tests["letters"]])
    if "waves" in s:
        yield Note(f"{UP} {DOWN}", [f"{_ARROWS} {tests['changes']}"])
    if tests["small_base"]:
        under = "under" if is_unweighted else "effectively under"
        yield Note(SMALL, [f"A small base: {under} {tests['small_base']:,}. Its figures are unreliable."])
    if view.settings.estimates.reliability:
        yield Note(SUPPRESSED, ["Suppressed: the figure does not meet NCHS's standard of reliability."])
    yield Note(NOTHING, ["Nobody in this column answered, or was offered this answer."])


def _overview(view: View, sections: Sequence[Section]) -> list[Table]:
    """Returns the first table on the page of as many questions as fit a screen; of a trend, the last waves."""
    tables: list[Table] = []
    listed = 0
    room, earlier = SCREEN_ROWS, max(len(view.summary.get("waves", ())) - _WAVES_ON_SCREEN, 0)
    for section in sections:
        first = next(table for table in section.tables if table.is_on_page)
        changes = [] if first.is_grid else [table for table in section.tables if table.sheet == CHANGES]
        room -= sum(len(table.rows) + 1 for table in (first, *changes))
        if tables and room < 0:
            break
        shown = first if first.is_grid else first.with_columns([0, *range(earlier + 1, len(first.columns))])
        wording = f"{section.title} ({shown.wave})" if shown.wave else section.title
        title = "" if section.title in section.name else section.name
        tables.append(replace(shown, title=title, wording=wording))
        tables += [replace(table.with_columns([0, 1]), rest="") for table in changes]
        listed += 1
    counts = {"more question": len(sections) - listed, "earlier wave": earlier}
    more = [counted(count, noun) for noun, count in counts.items() if count]
    more += ["the banners"] if view.summary["banners"] else []
    if more and tables:
        tables[-1] = replace(tables[-1], rest=f"{tables[-1].rest} tables.xlsx also has {listing(more)}.".lstrip())
    return tables

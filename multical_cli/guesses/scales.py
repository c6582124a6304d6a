"""The common scales of answers in words, each in order from its low end, and numbers inside labels."""

import re
from collections import Counter
from collections.abc import Callable, Sequence

from multical_cli.columns.ranges import range_of
from multical_cli.columns.spelling import fold
from multical_cli.frozen import frozen
from multical_cli.guesses.nonanswers import is_no_answer

# How strongly each word says the thing that it qualifies. No word at all stands at 3.
_STRENGTHS = {
    **dict.fromkeys(("extremely", "completely", "totally", "entirely", "absolutely"), 5.0),
    **dict.fromkeys(("very", "strongly", "much", "highly", "a lot", "definitely", "very much"), 4.0),
    **dict.fromkeys(("quite", "mostly", "pretty"), 3.5),
    "": 3.0,
    **dict.fromkeys(("fairly", "moderately", "probably"), 2.5),
    **dict.fromkeys(("somewhat", "tend to", "rather", "partly", "partially"), 2.0),
    **dict.fromkeys(("slightly", "a little", "a bit", "mildly"), 1.0),
    **dict.fromkeys(("not very", "not too", "not so", "not that", "not really"), -1.0),
    "not": -3.0,
    "not at all": -4.0,
}
_QUALIFIER = "|".join(sorted(filter(None, _STRENGTHS), key=len, reverse=True))
_QUALIFIED = re.compile(rf"(?:i )?(?:({_QUALIFIER}) )?([a-z]+)(?: ({_QUALIFIER}|at all))?")
# Each word for the high end, with its opposites other than those made by un-, dis- or in-.
_OPPOSITES = {
    "easy": ("difficult", "hard"), "good": ("bad", "poor"), "well": ("badly", "poorly"), "positive": ("negative",),
    "better": ("worse",), "support": ("oppose",), "favor": ("oppose",), "favour": ("oppose",), "true": ("false",),
    "conservative": ("liberal",), "optimistic": ("pessimistic",), "high": ("low",), "yes": ("no", "not"),
    "more": ("less",), "increased": ("decreased",),
    "improved": ("declined", "worsened"),
    "happy": ("sad",), "safe": ("dangerous",),
}  # fmt: skip
_MIDDLE = re.compile(
    r"neither\b.*|neutral\b.*"
    r"|((stayed|remained) )?(about )?(the )?same|no (change|difference)|moderate|might or might not|maybe"
)

# Scales whose answers share no word. Those between two bars are at the same point.
_LADDERS = [
    "never|almost never,very rarely|rarely,seldom,hardly ever,not often,not very often|once in a while,occasionally"
    "|sometimes,some of the time|about half the time,half the time|fairly often|often,frequently"
    "|usually,most of the time|very often,very frequently"
    "|almost always,nearly always|always,all the time,all of the time",
    "terrible,awful,horrible|very poor,very bad|poor,bad|below average|fair,only fair,average,ok,okay"
    ",satisfactory,adequate|above average|good|very good|excellent|outstanding",
    "none,none at all,not at all,nothing,nothing at all|very little,hardly any|not much,not too much,not very much"
    "|a little,only a little,slightly|some,somewhat|a moderate amount,moderately"
    "|a fair amount,quite a bit,quite a lot,a good bit|a lot,very,very much,most|a great deal,extremely,completely,all",
    "none,not a,no,not at all|very low|low|moderate,medium,mid,middle|high|very high|top,highest,essential,critical",
    "not at all|several days|more than half the days|nearly every day",
    "definitely not,definitely no,no definitely not|no|probably not,probably no|maybe,possibly,might or might not"
    "|probably,probably yes,yes probably|yes|definitely,definitely yes,yes definitely",
]
_RUNGS = [{word: at for at, rung in enumerate(each.split("|")) for word in rung.split(",")} for each in _LADDERS]

_DAYS = {"hour": 1 / 24, "day": 1.0, "week": 7.0, "fortnight": 14.0, "month": 30.0, "year": 365.0}
_RATE_WORDS = {
    "never": 0.0,
    "less often": 1e-4,
    "rarely": 1e-4,
    "seldom": 1e-4,
    "most days": 0.7,
    "almost every day": 0.9,
}
_ADVERBS = {
    "hourly": "hour",
    "daily": "day",
    "weekly": "week",
    "monthly": "month",
    "yearly": "year",
    "annually": "year",
}
_TIMES = {"once": 1.0, "once or twice": 1.5, "twice": 2.0, "a couple of times": 2.0, "a few times": 3.0}
_TIMES |= {"several times": 4.0, "multiple times": 4.0, "many times": 6.0}
_RATE = re.compile(
    rf"(?P<bound>less than |more than |at least |about )?(?:(?P<words>{'|'.join(_TIMES)})|(?P<number>\d{{1,2}})"
    rf"(?: ?(?:-|to|or) ?\d{{1,2}})? (?:times?|days?))? ?(?:an?|per|every|each) "
    rf"(?:(?P<periods>[1-9]\d?) )?(?P<period>{'|'.join(_DAYS)})s?(?: or \w+)?"
)
_COUNTS = {
    word: at
    for at, word in enumerate(["one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten"], 1)
} | {"a": 1, "an": 1}
_DURATION = re.compile(
    rf"(?P<bound>less than |under |more than |over )?(?P<number>\d{{1,3}})"
    rf"(?:(?: (?P<own>{'|'.join(_DAYS)})s?)? ?(?:-|to) ?\d+)?\+? "
    rf"(?P<period>{'|'.join(_DAYS)})s?(?: or (?:more|longer))?(?: ago)?"
)

_NUMBER = r"(-?\d{1,3})"
_WORDS = r"[^\W\d_]\D*"
_OPENS_WITH_ITS_POINT = re.compile(rf"\(?{_NUMBER}(?:\)? ?[-:=.)] ?| \(?(?=[A-Z]))\(?{_WORDS}")
_ENDS_WITH_ITS_POINT = re.compile(rf"{_WORDS}?\(?(\d{{1,3}})\)?")


@frozen
class Scale:
    """`answers` run from the low end, with any that nobody gave. `asides` mean no answer, and `strays` are unknown."""

    answers: list[str]
    asides: list[str]
    strays: list[str]

    @property
    def labels(self) -> list[str]:
        return [*self.answers, *self.strays, *self.asides]


def scale_of(labels: Sequence[str]) -> Scale | None:
    """The scale that these answers are on, if at least two are on a common one and few are not."""
    asides = sorted(label for label in labels if is_aside(label))
    real = {label: _plain(label) for label in sorted(labels) if label not in asides}
    if not 2 <= len(real) <= 12:
        return None
    readers: list[Callable[[str], float | None]] = [_rate, _duration, *(rungs.get for rungs in _RUNGS)]
    bare = _without_shared_words(real)
    found = [
        {x: at for x, text in texts.items() if (at := read(text)) is not None}
        for texts in (real, bare)
        for read in readers
    ]
    places, unchosen = max(_by_strength(real), _by_strength(bare), key=lambda each: len(each[0]))
    best = max([places, *found], key=lambda each: len(each) * (len(set(each.values())) == len(each)))
    strays = [label for label in real if label not in best]
    is_yes_and_no = {real[label] for label in best} <= {"yes", "no"}
    if is_yes_and_no or len(set(best.values())) < max(len(best), 2) or len(strays) > (len(best) - 1) // 2:
        return None
    best = best | unchosen if best is places else best
    return Scale(sorted(best, key=best.__getitem__), asides, strays)


def is_on_scale(word: str, labels: Sequence[str]) -> bool:
    """Whether an answer that nobody gave belongs to the scale of those that were given, in words or in numbers."""
    real = [label for label in labels if not is_aside(label)]
    points = [point_of(label) for label in (*real, word)]
    if len(real) > 2 and all(point is not None and point in range(11) for point in points):
        given = {point for point in points[:-1] if point is not None}
        shortest = next(each for each in (range(1, 6), range(1, 8), range(11)) if given <= set(each))
        return fold(word).isdigit() and points[-1] in shortest
    scale = scale_of([*labels, word])
    return bool(scale and word in scale.answers)


def is_aside(label: str) -> bool:
    """Whether an answer stands beside a scale, as "Don't know" and "Unfamiliar (N/A)" do."""
    return any(map(is_no_answer, (label, *re.findall(r"\((.*?)\)", label))))


def point_of(label: str, anywhere: bool = False) -> float | None:
    """The number in a label such as "7" or "10 - Extremely likely". If it may be `anywhere`, also in "Like 7"."""
    text = label.strip().replace("–", "-")
    found = re.fullmatch(rf"{_NUMBER}(?:\.0)?", text) or (not range_of(text) and _OPENS_WITH_ITS_POINT.fullmatch(text))
    found = found or (anywhere and not range_of(text) and _ENDS_WITH_ITS_POINT.fullmatch(text))
    return float(found[1]) if found else None


def points_of(labels: Sequence[str]) -> dict[str, float]:
    """Each answer's number, if they are the points of one scale, and at most its ends and middle lack theirs."""
    real = [label for label in labels if not is_aside(label)]
    points = {label: point for label in real if (point := point_of(label, anywhere=True)) is not None}
    is_numbered = all(point_of(label) is not None for label in real) or 2 * sum(map(str.isdigit, real)) >= len(real) - 1
    is_scale = len(set(points.values())) == len(points) >= max(len(real) - 3, 2)
    return points if is_numbered and is_scale else {}


def _plain(label: str) -> str:
    """A label without its punctuation, or any remark in brackets."""
    return " ".join(re.sub(r"\(.*?\)|[.,;:!_]", " ", fold(label)).split())


def _without_shared_words(real: dict[str, str]) -> dict[str, str]:
    """The answers without what they compare with, and without the words that most end in, as in "High priority"."""
    words = {label: re.sub(r"(?<=less|more|same) (than|as) .*", "", text).split() for label, text in real.items()}
    while 4 * max(Counter(own[-1] for own in words.values() if len(own) > 1).values(), default=0) >= 3 * len(words):
        last = Counter(own[-1] for own in words.values() if len(own) > 1).most_common(1)[0][0]
        words = {label: own[:-1] if own[1:] and own[-1] == last else own for label, own in words.items()}
    return {label: " ".join(own) for label, own in words.items()}


def _duration(text: str) -> float | None:
    """The days at which an answer such as "Six months to a year" starts."""
    found = _DURATION.fullmatch(re.sub(rf"\b({'|'.join(_COUNTS)})\b", lambda word: str(_COUNTS[word[0]]), text))
    if not found:
        return None
    days = float(found["number"]) * _DAYS[found["own"] or found["period"]]
    return days * {"less than ": 0.0, "under ": 0.0, "more than ": 1.01, "over ": 1.01}.get(found["bound"], 1)


def _rate(text: str) -> float | None:
    """How many times a day an answer such as "2-3 times a week" stands for."""
    if text in _RATE_WORDS:
        return _RATE_WORDS[text]
    if not (
        found := _RATE.fullmatch(
            re.sub(
                r"\w+ly",
                lambda word: _adverb(word[0]),
                text.replace("everyday", "daily").replace("less often than", "less than"),
            )
        )
    ):
        return None
    times = _TIMES.get(found["words"]) or float(found["number"] or 1)
    return (
        times
        * {"less than ": 0.9, "more than ": 1.1}.get(found["bound"], 1)
        / _DAYS[found["period"]]
        / int(found["periods"] or 1)
    )


def _adverb(word: str) -> str:
    return f"every {_ADVERBS[word]}" if word in _ADVERBS else word


def _by_strength(real: dict[str, str]) -> tuple[dict[str, float], dict[str, float]]:
    """The places of answers that qualify one word or its opposite, and of those that would make the two sides alike."""
    parsed: dict[str, tuple[str, float]] = {}
    for label, text in real.items():
        if not _MIDDLE.fullmatch(text) and (found := _QUALIFIED.fullmatch(text)):
            qualifier = " ".join(filter(None, [found[1], found[3]]))
            parsed |= {label: (found[2], _STRENGTHS[qualifier])} if qualifier in _STRENGTHS else {}
    words = [word for word, _ in parsed.values()]

    def opposite(high: str) -> str:
        choices = (*(prefix + high for prefix in ("un", "dis", "in", "im", "ir")), *_OPPOSITES.get(high, ()))
        return next((word for word in choices if word in words), "")

    if not words:
        return {}, {}
    high = max(sorted(words), key=lambda word: words.count(word) + words.count(opposite(word)))
    signs = {high: 1, opposite(high): -1}
    places = {label: signs[word] * strength for label, (word, strength) in parsed.items() if word in signs}
    middle = {label: 0.0 for label, text in real.items() if _MIDDLE.fullmatch(text)}
    # Yes and No alone are no scale, and nor is any other plain pair.
    if not middle and all(abs(place) == _STRENGTHS[""] for place in places.values()):
        return {}, {}
    sides = [{abs(place) for place in places.values() if place * sign > 0} for sign in (1, -1)]
    is_two_sided = opposite(high) and all(parsed[label][1] > 0 for label in places)
    if not is_two_sided or not (sides[0] < sides[1] or sides[1] < sides[0]):
        return places | middle, {}
    unmatched = {label: place for label, place in places.items() if -place not in places.values()}
    swaps = {high: opposite(high), opposite(high): high}
    return places | middle, {_swapped(label, parsed[label][0], swaps): -place for label, place in unmatched.items()}


def _swapped(label: str, word: str, swaps: dict[str, str]) -> str:
    """A label with the opposite word, in the same case."""

    def swap(found: re.Match[str]) -> str:
        return swaps[word].upper() if found[0].isupper() else swaps[word].title() if found[0].istitle() else swaps[word]

    return re.sub(rf"(?<![a-z]){word}(?![a-z])", swap, re.sub(r" *\(.*?\)", "", label), flags=re.IGNORECASE)

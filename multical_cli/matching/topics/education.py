"""The highest level of education, on the ladder of the US census."""

import re

from multical_cli.matching.profile import Profile
from multical_cli.matching.topics.topic import Groups, Reading, Topic, are_neighbours, bare_label
from multical_cli.messages import quoted

_NAMES = "Grade school", "Some high school", "High school", "Some college", "Associate", "Bachelor", "Postgraduate"
_GRADE_SCHOOL, _SOME_HIGH_SCHOOL, _HIGH_SCHOOL, _SOME_COLLEGE, _ASSOCIATE, _BACHELOR, _POSTGRADUATE = range(7)

_HS = r"(high ?school|hs|secondary( school)?)"
_COLLEGE = r"(college|university|coll)"
_UNFINISHED = r"( (but|and|with))? (no|not|without|did not|didnt|less than)\b.*"
_DENIED = r"(less than|lt|below|no|non|not|without|(did not|didnt) (complete|finish|graduate)( from)?)( an?)?"
# Each phrase is taken out of the label once it is found, so that the later and looser ones do not find it again.
_PHRASES: tuple[tuple[str, range], ...] = tuple(
    (phrase, range(low, high + 1))
    for phrase, low, high in (
        (r"grades? 1 (through|to)? ?12.*diploma or not", _GRADE_SCHOOL, _HIGH_SCHOOL),
        (rf"some (post ?grad\w*|grad\w*)( or professional)?( (school\w*|work|stud\w+))?({_UNFINISHED})?", 5, 5),
        (rf"^post {_HS}$", _SOME_COLLEGE, _ASSOCIATE),
        (r"beyond an? bachelors?( degree)?", _POSTGRADUATE, _POSTGRADUATE),
        (rf"(some|attended|incomplete|started) (community )?{_COLLEGE}( credits?)?({_UNFINISHED})?", 3, 3),
        (rf"([5-9] (plus |or more )?years) (of )?{_COLLEGE}", _POSTGRADUATE, _POSTGRADUATE),
        (rf"4 years of {_COLLEGE}", _BACHELOR, _BACHELOR),
        (rf"(less than )?[1-3] (or more )?years? (of )?{_COLLEGE}( credits?)?({_UNFINISHED})?", 3, 3),
        (rf"{_COLLEGE} (incomplete|(but )?no degree)", _SOME_COLLEGE, _SOME_COLLEGE),
        (rf"(some|attended) {_HS}({_UNFINISHED})?|{_HS} (incomplete|dropout|(but )?no (diploma|degree))", 1, 1),
        (r"((9|10|11)(th)? (to |through )?)?(grade )?12(th)?( grade)? (with )?no diploma", 1, 1),
        (rf"{_DENIED} {_HS}( (diploma|degree|grad\w*))?( or (ged|equivalent))?|no diploma", 0, 1),
        (rf"{_DENIED} (4 year )?({_COLLEGE} (degree|grad\w*|educated)|bachelors?( degree)?|ba|4 year degree)", 0, 4),
        (rf"^(non ?{_COLLEGE}|no degree|non ?grad\w*)$", _GRADE_SCHOOL, _ASSOCIATE),
        (rf"^no {_COLLEGE}$", _GRADE_SCHOOL, _HIGH_SCHOOL),
        (rf"no {_COLLEGE}", _HIGH_SCHOOL, _HIGH_SCHOOL),
        (r"less than 9th grade|grades? [1-8]\b|[1-8](st|nd|rd|th)( grade)?|(grade|middle|junior high) school", 0, 0),
        (r"no (formal )?(school\w*|education)|never attended|kindergarten|nursery|preschool|elementary|primary", 0, 0),
        (r"^none$", _GRADE_SCHOOL, _GRADE_SCHOOL),
        (r"grades? (9|10|11)|(9|10|11)th( grade)?", _SOME_HIGH_SCHOOL, _SOME_HIGH_SCHOOL),
        (rf"(graduated (from )?)?{_HS}( grad\w*)?( degree)?|ged|grade 12|12th grade", _HIGH_SCHOOL, _HIGH_SCHOOL),
        (
            rf"(graduated (from )?(a )?)?(assoc\w*|2 year|aa|(community|junior) college)( {_COLLEGE})?( degree|"
            rf" grad\w*)?( from an? {_COLLEGE}( or university)?)?",
            _ASSOCIATE,
            _ASSOCIATE,
        ),
        (
            rf"bachelors?|4 year|b[as]|undergrad\w*( degree)?|(?<!graduate ){_COLLEGE} (grad\w*|degree|educated)"
            rf"|(graduated|completed|finished) (from )?{_COLLEGE}|^({_COLLEGE}|degree)(?= plus| or| and|$)",
            _BACHELOR,
            _BACHELOR,
        ),
        (
            r"post ?(grad\w*|college)|masters?|doctor\w*|phd|mba|advanced( degree)?"
            r"|(grad(uate)?|professional)( school)? degree|grad(uate)? (school|or professional|work|stud\w+)",
            _POSTGRADUATE,
            _POSTGRADUATE,
        ),
    )
)
_TRADE = re.compile(r"\b(trade|vocational|technical)\b")
_UNDER_WAY = re.compile(r"\b(working (on|towards?)|currently|still|enrolled|in progress|pursuing|studying|student)\b")
_IN_YEARS = re.compile(r"^(grade 12|12th grade|\d (plus )?years? of college)$")
# A level that no label names is taken to be in the label of the first of these that has one.
_FALLS_TO = {
    _GRADE_SCHOOL: (_SOME_HIGH_SCHOOL, _HIGH_SCHOOL),
    _SOME_HIGH_SCHOOL: (_GRADE_SCHOOL, _HIGH_SCHOOL),
    _SOME_COLLEGE: (_HIGH_SCHOOL,),
    _ASSOCIATE: (_SOME_COLLEGE, _HIGH_SCHOOL),
    _POSTGRADUATE: (_BACHELOR,),
}


def _read(column: Profile) -> Reading:
    meanings, doubts = {}, []
    for label in column.answers:
        whole = _words(bare_label(label))
        text = _words(re.sub(r"\(.*?(\)|$)", " ", bare_label(label)))
        if _UNDER_WAY.search(whole) and "some" not in whole:
            continue
        if _TRADE.search(text) and not _levels(text) - {_HIGH_SCHOOL}:
            meanings[label] = Groups({_SOME_COLLEGE}) | (
                _levels(text) if " or " in text and "after" not in text else set()
            )
            doubts.append(f"{quoted(label)} is taken as some college, though the US census counts no trade school.")
        elif levels := _levels(text) or _levels(whole):
            meanings[label] = levels | (_levels(whole) & {_ASSOCIATE} if levels == {_SOME_COLLEGE} else set())
        if _IN_YEARS.match(text):
            doubts = [f"{column.name} counts years of study, which are taken for the degrees that they lead to."]
    if Groups({_BACHELOR}) in meanings.values():
        meanings |= {
            label: Groups({_POSTGRADUATE}) for label in column.answers if bare_label(label) in ("graduate", "grad")
        }
    named = Groups().union(*meanings.values())
    for level, homes in _FALLS_TO.items():
        home = next((home for home in homes if home in named), None) if level not in named else None
        meanings = {label: own | {level} if home in own else own for label, own in meanings.items()}
    if _HIGH_SCHOOL in named and _SOME_COLLEGE not in named:
        doubts.append(f"{column.name} has no answer for some college without a degree, so that goes with high school.")
    return Reading(meanings, doubts)


def _words(text: str) -> str:
    for old, new in ((r"['.]", ""), (r"\+", " plus "), ("<=", " at most "), ("<", " less than "), (r"\W+", " ")):
        text = re.sub(old, new, text)
    return re.sub(r"\bfour (?=y)", "4 ", re.sub(r"\btwo (?=y)", "2 ", re.sub(r"\byr\b", "year", text))).strip()


def _levels(text: str) -> Groups:
    levels: set[int] = set()
    rest = text
    for phrase, own in _PHRASES:
        rest, found = re.subn(rf"\b(?:{phrase})\b", "~", rest)
        levels.update(own if found else ())
    if levels and re.search(r"\b((or|and) (less|below|lower|under)|at most|up to)\b", rest):
        levels.update(range(min(levels)))
    elif levels and re.search(r"\b((or|and) (more|higher|above|beyond|up)|plus|at least)\b", rest):
        levels.update(range(max(levels), len(_NAMES)))
    elif levels and re.search(r"\b(more than|beyond) (an? )?~", rest):
        levels = set(range(max(levels) + 1, len(_NAMES)))
    return Groups(range(min(levels), max(levels) + 1)) if levels else Groups()


def _name_of(levels: Groups) -> str:
    low, high = min(levels), max(levels)
    if low == high:
        return _NAMES[low]
    if low == _GRADE_SCHOOL:
        return "No high school diploma" if high == _SOME_HIGH_SCHOOL else f"{_NAMES[high]} or less"
    if high == _POSTGRADUATE:
        return f"{_NAMES[low]} or more"
    return f"{_NAMES[low]} {'or' if high == low + 1 else 'to'} {_NAMES[high].lower()}"


EDUCATION = Topic(
    "education",
    re.compile(r"\b(r|pp)?edu|school|schl|degree|college|attainment|qualif"),
    _read,
    _name_of,
    are_neighbours,
)

"""What IPUMS's names say of a table: which columns are its person weight, its ages and its samples."""

from dataclasses import replace

from multical_cli.columns.distinct import encode
from multical_cli.columns.source import Microdata, Source
from multical_cli.errors import InputError, OptionError
from multical_cli.messages import listing

# Those of IPUMS USA and International, of the CPS's annual supplement now and formerly, and of its monthly samples.
_PERSON_WEIGHTS = ("PERWT", "ASECWT", "WTSUPP", "WTFINL")
_OF_THE_CPS = {*_PERSON_WEIGHTS[1:], "CPSID", "CPSIDP", "VOSUPPWT"}
_OF_IPUMS = {"PERNUM", "SERIAL", "CPSIDP", "STATEFIP", "HHWT"}
_NO_AGE = {"lo": 900, "hi": 999}


def _own_names(source: Source) -> dict[str, str]:
    """Return the table's spelling of each name in capitals. IPUMS writes Stata's files in lower case."""
    return {name.upper(): name for name in sorted(source.columns, key=str.isupper)}


def person_weight(source: Source) -> str | None:
    """Return the person weight of an IPUMS extract, or None if the table is none or has none."""
    own = _own_names(source)
    weights = [own[name] for name in _PERSON_WEIGHTS if name in own]
    if not weights or not (source.microdata or own.keys() & _OF_IPUMS):
        return None
    if "RECTYPE" in own and len(encode(source.head[own["RECTYPE"]])[1]) > 1:
        raise InputError(
            f"{source.name} is a hierarchical IPUMS extract, with households and people on rows of their own. Ask "
            "IPUMS for it as a rectangular extract, or as fixed-width text."
        )
    if len(weights) > 1:
        raise OptionError(
            f"{source.name} is an IPUMS extract with the person weights {listing(weights)}, which serve different "
            "samples. Choose one with --count, and keep only its sample with --where."
        )
    return weights[0]


def as_people(source: Source) -> Source:
    """Return an extract as a census file of people.

    Age is in years. Its labels, such as "90 (90+ in 1980 and 1990)", would match no respondent's age.
    """
    own, book = _own_names(source), source.codebook
    samples = ("SAMPLE",) if "SAMPLE" in own else ("YEAR", "MONTH")
    ages = tuple(own[name] for name in ("AGE",) if name in own)
    book = replace(
        book,
        value_labels={name: labels for name, labels in book.value_labels.items() if name not in ages},
        missing_ranges={**book.missing_ranges, **{name: [_NO_AGE] for name in ages}},
    )
    microdata = Microdata(
        ages=ages,
        samples=tuple(own[name] for name in samples if name in own),
        has_institutions=_OF_THE_CPS.isdisjoint(own),
    )
    return replace(source, codebook=book, microdata=microdata)

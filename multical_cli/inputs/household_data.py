"""Join a file with a row for each household to the respondents, who are its members."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from multical_cli.arrays import Ints, Mask
from multical_cli.columns.distinct import as_array, encode
from multical_cli.columns.source import Source
from multical_cli.errors import InputError
from multical_cli.inputs.files import Sources
from multical_cli.messages import Messages, counted, listing, quoted, rows_named

_SUFFIX = "_household"


def with_household_data(sources: Sources, household: str | None, each: str | None, messages: Messages) -> Sources:
    """Return the sources with each household's columns beside its members' own.

    Rows are joined by the `household` column, and by the waves' column too if both files have it.
    """
    people, homes = sources.respondents, sources.household_data
    if not (people and homes and household):
        return sources
    keys = [household, *([each] if each and people.matches(each) and homes.matches(each) else [])]
    place = _places(people, homes, keys)
    table, taken = homes.read(homes.columns), pa.array(place, mask=place < 0)
    columns, names = {}, {}
    for name in (name for name in homes.columns if name not in (*map(homes.find, keys), homes.row_names)):
        values, new = as_array(table[name]).take(taken), name
        if own := people.matches(name):
            if _are_alike(people.read(own[:1])[0], values, place >= 0):
                continue
            while people.matches(new) or (new != name and homes.matches(new)):
                new += _SUFFIX
            messages.warn(
                f"{people.name} and {homes.name} both have a column {quoted(name)}, and its values differ. That name "
                f"means the person's, and {quoted(new)} means the household's."
            )
        columns[new], names[new] = pa.chunked_array([values]), name
    if unused := len(table) - len(homes.empty_rows()) - np.count_nonzero(np.bincount(place + 1)[1:]):
        messages.warn(
            f"{homes.name} has {counted(int(unused), 'household')} with no member in {people.name}. Only households "
            "with a member are weighted."
        )
    joined = people.with_columns(columns, people.codebook.with_entries(names, homes.codebook))
    return replace(sources, respondents=joined, lacks_household=place < 0)


def _places(people: Source, homes: Source, keys: list[str]) -> Ints:
    """Each person's row among the households, or −1. A key is compared as it is stored."""
    ours, theirs = (source.read([source.find(key) for key in keys]) for source in (people, homes))
    key, is_blank = np.zeros(len(ours) + len(theirs), np.int64), np.zeros(len(ours) + len(theirs), bool)
    for pair in zip(ours.columns, theirs.columns, strict=True):
        numbers, codes = {"": 0}, []
        for own, texts in map(encode, pair):
            codes.append(np.array([numbers.setdefault(text.strip(), len(numbers)) for text in texts], np.int64)[own])
        key = key * len(numbers) + np.concatenate(codes)
        is_blank |= np.concatenate(codes) == 0
    ids = np.unique(key, return_inverse=True)[1]
    of_person, of_home, listed = ids[: len(ours)], ids[len(ours) :], np.flatnonzero(~is_blank[len(ours) :])
    if (repeated := listed[np.bincount(of_home[listed])[of_home[listed]] > 1]).size:
        codes_of_key, texts = encode(theirs[0])
        shown = listing(dict.fromkeys(quoted(texts[code]) for code in codes_of_key[repeated].tolist()), 5)
        raise InputError(
            f"{homes.name}, column {quoted(theirs.column_names[0])}: the same household ({shown}) is in "
            f"{rows_named(repeated)}. --household-data takes one row for each household. Remove the copies, or "
            "number the households so that no two share a value."
        )
    row_of = np.full(len(ids), -1)
    row_of[of_home[listed]] = listed
    return row_of[of_person]


def _are_alike(ours: pa.ChunkedArray, theirs: pa.Array, compared: Mask) -> bool:
    first, second = (np.array(texts, object)[codes[compared]] for codes, texts in map(encode, (ours, theirs)))
    return bool((first == second).all())

"""Tell a census file of people by its columns, whatever it was read from, and give it its count."""

from dataclasses import replace

from multical_cli.columns.source import Source
from multical_cli.formats.microdata.ipums_columns import as_people, person_weight
from multical_cli.formats.microdata.pums_columns import PERSON_WEIGHT, with_plain_columns
from multical_cli.formats.microdata.pums_files import housing_error
from multical_cli.messages import Messages, listing

_OF_PUMS = {"SERIALNO", "AGEP", "SEX", "SCHL", "RAC1P", "HISP", "CIT"}


def recognised(source: Source, is_population: bool, messages: Messages) -> tuple[Source, str | None]:
    """Return a PUMS or IPUMS file with its count, and the name of its layout; any other table as it is."""
    names = {name.upper() for name in source.columns}
    if PERSON_WEIGHT in names and names & _OF_PUMS:
        source = with_plain_columns(source, messages)
        assert source.microdata
        added = f", and gains the columns {listing(source.microdata.added, 9)}" if source.microdata.added else ""
        way_out = f" To read it as it stands, give --count {source.count}." * is_population
        messages.note(f"{source.name} is an ACS PUMS file. It is counted by {source.count}{added}.{way_out}")
        return source, "pums"
    if is_population and {"WGTP", "SERIALNO"} <= names and "SPORDER" not in names:
        raise housing_error(source.name)
    if count := person_weight(source):
        messages.note(f"{source.name} is an IPUMS extract. It is counted by {count}; --count chooses another weight.")
        if not source.microdata and not source.codebook.value_labels:
            messages.note(
                f"{source.name} has codes without labels. A CSV gets them from its DDI codebook, if that is beside it "
                "under the same name, ending in .xml."
            )
        return replace(as_people(source), count=count), "ipums"
    return source, None

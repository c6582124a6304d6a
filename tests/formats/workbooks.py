"""Write the least that makes a workbook of each kind. A text such as #N/A becomes an error cell."""

import struct
import zipfile
from pathlib import Path

from tests.formats.published import workbook

ERRORS = {"#DIV/0!": 7, "#N/A": 42}


def opendocument_cell(value, more=""):
    if value in ERRORS:
        more += ' office:string-value="" calcext:value-type="error"'
    return f'<table:table-cell office:value-type="string" {more}><text:p>{value}</text:p></table:table-cell>'


def opendocument(path, rows):
    """Each row is its cells' XML, or a whole row's."""
    body = "".join(row if "table-row" in row else f"<table:table-row>{row}</table:table-row>" for row in rows)
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    spaces += ' xmlns:calcext="urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0"'
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="a">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )


def ods(path, rows):
    opendocument(path, ["".join(map(opendocument_cell, row)) for row in rows])


def xlsb(path, rows):
    def record(kind, body=b""):
        return bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7]) + bytes([len(body)]) + body

    def text(words):
        return struct.pack("<I", len(words)) + words.encode("utf-16-le")

    def cell(across, value):
        place = struct.pack("<II", across, 0)
        if value in ERRORS:
            return record(3, place + bytes([ERRORS[value]]))
        return record(6, place + text(value)) if isinstance(value, str) else record(5, place + struct.pack("<d", value))

    cells = b"".join(
        record(0, struct.pack("<I", down) + bytes(13)) + b"".join(cell(*each) for each in enumerate(row))
        for down, row in enumerate(rows)
    )
    extent = record(148, struct.pack("<4I", 0, len(rows) - 1, 0, len(rows[0]) - 1))
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("[Content_Types].xml", "<Types/>")
        archive.writestr(
            "xl/_rels/workbook.bin.rels",
            '<Relationships><Relationship Id="rId1" Target="worksheets/sheet1.bin"/></Relationships>',
        )
        sheets = record(156, bytes(8) + text("rId1") + text("a")) + record(144)
        archive.writestr("xl/workbook.bin", sheets + record(132))
        archive.writestr("xl/worksheets/sheet1.bin", extent + record(145) + cells + record(146))


def xls(path, rows):
    """#N/A is typed, and any other error is a formula's result."""

    def record(kind, body=b""):
        return struct.pack("<HH", kind, len(body)) + body

    def cell(down, across, value):
        place = struct.pack("<3H", down, across, 0)
        if value == "#N/A":
            return record(0x205, place + bytes([ERRORS[value], 1]))
        if value in ERRORS:
            result, formula = bytes([2, 0, ERRORS[value], 0, 0, 0, 255, 255]), bytes([2, 0, 0x1C, ERRORS[value]])
            return record(6, place + result + bytes(6) + formula)
        if isinstance(value, str):
            return record(0x204, place + struct.pack("<HB", len(value), 1) + value.encode("utf-16-le"))
        return record(0x203, place + struct.pack("<d", value))

    def entry(name, kind, child, start, length):
        named = name.encode("utf-16-le").ljust(64, b"\0") + struct.pack(
            "<HBB3i", 2 * len(name) + 2, kind, 1, -1, -1, child
        )
        return named.ljust(116, b"\0") + struct.pack("<iQ", start, length)

    book, sheet = (record(0x809, struct.pack("<HH", 0x600, kind) + bytes(12)) for kind in (5, 16))
    book += record(0x85, struct.pack("<I", len(book) + 18) + bytes([0, 0, 1, 1]) + b"a\0") + record(10)
    sheet += b"".join(cell(down, *each) for down, row in enumerate(rows) for each in enumerate(row)) + record(10)
    # Sector 0 is the table of sectors, 1 the directory, and 2 to 9 the stream. −2 ends a chain.
    header = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(16) + struct.pack("<5H6x", 0x3E, 3, 0xFFFE, 9, 6)
    header += struct.pack("<10i", 0, 1, 1, 0, 4096, -2, 0, -2, 0, 0)
    table = struct.pack("<10i", -3, -2, *range(3, 10), -2)
    directory = entry("Root Entry", 5, 1, -2, 0) + entry("Workbook", 2, -1, 2, 4096)
    sectors = [header.ljust(512, b"\xff"), table.ljust(512, b"\xff"), directory.ljust(512, b"\0")]
    Path(path).write_bytes(b"".join(sectors) + (book + sheet).ljust(4096, b"\0"))


WRITERS = {"xlsx": workbook, "ods": ods, "xlsb": xlsb, "xls": xls}

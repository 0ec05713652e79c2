"""Workbooks as programs write them that cannot calculate, and .ods files cell by cell."""

import struct
import zipfile

NAMES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "style", "table", "text")
)
HIDING = '<style:style style:name="hid"><style:table-properties table:display="false"/></style:style>'


def ods_row(cells, repeated=1):
    """A cell is a text, or else its own XML."""
    text = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    inside = "".join(cell if cell.startswith("<") else text.format(cell) for cell in cells)
    return f'<table:table-row table:number-rows-repeated="{repeated}">{inside}</table:table-row>'


def ods_cell(attributes, seen=None):
    return f"<table:table-cell {attributes}>{'' if seen is None else f'<text:p>{seen}</text:p>'}</table:table-cell>"


def ods(path, sheets, hidden=()):
    """Each sheet is its rows, as lists or as `ods_row` gives them."""
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet", zipfile.ZIP_STORED)
        with book.open("content.xml", "w") as xml:
            xml.write(f"<office:document-content {NAMES}>{HIDING}<office:body><office:spreadsheet>".encode())
            for name, rows in sheets.items():
                xml.write(f'<table:table table:name="{name}" table:style-name="{"hid" * (name in hidden)}">'.encode())
                for row in rows:
                    xml.write((row if isinstance(row, str) else ods_row(row)).encode())
                xml.write(b"</table:table>")
            xml.write(b"</office:spreadsheet></office:body></office:document-content>")
    return path


def _record(kind, content=b""):
    return struct.pack("<HH", kind, len(content)) + content


def xls(path, rows, author=b"None"):
    """One sheet. A cell is a text, "=" for a formula with an empty result, or a number in a Japanese date format."""
    body = b""
    for number, row in enumerate(rows):
        for at, value in enumerate(row):
            place = struct.pack("<HHH", number, at, not isinstance(value, str))
            if value == "=":
                body += _record(0x06, place + b"\x03\0\0\0\0\0\xff\xff" + bytes(8))
            elif value == "":
                body += _record(0x201, place)
            elif isinstance(value, str):
                body += _record(0x204, place + struct.pack("<HB", len(value), 0) + value.encode())
            else:
                body += _record(0x203, place + struct.pack("<d", value))
    begin = [_record(0x809, struct.pack("<HH12x", 0x600, kind)) for kind in (0x05, 0x10)]
    formats = b"".join(_record(0xE0, struct.pack("<HHH14x", 0, style, 0xFFF5)) for style in (0, 31))
    head = begin[0] + _record(0x5C, author.ljust(112)) + formats
    sheet = _record(0x85, struct.pack("<IBBBB", len(head) + 17, 0, 0, 1, 0) + b"S")
    path.write_bytes(head + sheet + _record(0x0A) + begin[1] + body + _record(0x0A))
    return path


def rewritten(path, change):
    """With `change` applied to the text of each of its parts."""
    with zipfile.ZipFile(path) as book:
        parts = {name: book.read(name).decode() for name in book.namelist()}
    with zipfile.ZipFile(path, "w") as book:
        for name, text in parts.items():
            book.writestr(name, change(text))
    return path

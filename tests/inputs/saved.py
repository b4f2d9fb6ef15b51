"""Files of other programs, written byte by byte where no library writes them."""

import io
import struct
import zipfile

import numpy as np
import xlwt

R_NA = -(2**31)
R_FUNCTION = struct.pack(">4i", 1027, 253, 254, 254)
"""`function() NULL`, in the global environment."""


def r_object(value, **attributes):
    """R's serialisation of a list, or of a vector of text, integers or reals. `_` in an attribute's name is a dot."""
    if isinstance(value, list) and isinstance(value[0], bytes):
        kind, content = 19, b"".join(value)
    elif isinstance(value[0], str):
        kind, content = 16, b"".join(map(r_text, value))
    elif isinstance(value[0], int):
        kind, content = 13, np.asarray(value, ">i4").tobytes()
    else:
        kind, content = 14, np.asarray(value, ">f8").tobytes()
    flags = kind | 256 * ("class_" in attributes) | 512 * bool(attributes)
    named = {name.rstrip("_").replace("_", "."): one for name, one in attributes.items()}
    return struct.pack(">ii", flags, len(value)) + content + (r_pairs(named) if named else b"")


def r_text(text):
    return struct.pack(">ii", 9 | 8 << 12, len(text.encode())) + text.encode()


def r_pairs(named):
    pairs = [(name, one if isinstance(one, bytes) else r_object(one)) for name, one in named.items()]
    return b"".join(struct.pack(">ii", 1026, 1) + r_text(name) + one for name, one in pairs) + struct.pack(">i", 254)


def r_frame(columns, n_rows):
    classes = ["tbl_df", "tbl", "data.frame"]
    return r_object(list(columns.values()), names=list(columns), row_names=[R_NA, -n_rows], class_=classes)


def rds(content):
    return b"X\n" + struct.pack(">iii", 2, 0x40300, 0x20300) + content


def rdata_file(**objects):
    return b"RDX2\n" + rds(r_pairs(objects))


def matlab_object(name, kind):
    """A variable such as a datetime, to append to a file. It only refers to values that are stored elsewhere."""

    def element(code, content):
        return struct.pack("<II", code, len(content)) + content + bytes(-len(content) % 8)

    reference = element(6, struct.pack("<II", 13, 0)) + element(5, struct.pack("<ii", 1, 1))
    reference += element(1, b"") + element(6, bytes(4))
    words = b"".join(element(1, word.encode()) for word in (name, "MCOS", kind))
    return element(14, element(6, struct.pack("<II", 17, 0)) + words + element(14, reference))


def sas(columns, formats, n_rows=None, deleted=()):
    """A 32-bit data set of numeric columns: a header, a page that describes them, and a page of rows.

    The `deleted` rows stay on the page, and are marked in the bits that follow them.
    """
    names, rows, size = list(columns), np.column_stack(list(columns.values())).astype("<f8"), 8192
    text, places = bytes(36), {}
    for word in (*names, *formats.values()):
        places[word], text = (len(text), len(word)), text + word.encode().ljust(16)
    sizes = bytearray(480)
    sizes[:4] = b"\xf7" * 4
    struct.pack_into("<III", sizes, 20, 8 * len(names), n_rows or len(rows), len(deleted))
    struct.pack_into("<I", sizes, 36, len(names))
    notes = [
        bytes(sizes),
        b"\xf6" * 4 + struct.pack("<II", len(names), 0),
        b"\xfd\xff\xff\xff" + struct.pack("<H", len(text)) + text[2:],
        b"\xff" * 4 + bytes(8) + b"".join(struct.pack("<4H", 0, *places[name], 0) for name in names) + bytes(8),
        b"\xfc\xff\xff\xff"
        + bytes(8)
        + b"".join(struct.pack("<IIHBB", 8 * at, 8, 0, 1, 0) for at in range(len(names)))
        + bytes(8),
        *(
            b"\xfe\xfb\xff\xff" + bytes(30) + struct.pack("<3H", 0, *places.get(formats.get(name), (0, 0))) + bytes(12)
            for name in names
        ),
    ]
    for at in (2, 3, 4):
        notes[at] = notes[at][:4] + struct.pack("<H", len(notes[at]) - 12) + notes[at][6:]
    starts = 1024 + np.cumsum([0, *map(len, notes)])
    pointers = b"".join(struct.pack("<III", start, len(note), 0) for start, note in zip(starts, notes, strict=False))
    described = (bytes(16) + struct.pack("<4H", 0, len(notes), len(notes), 0) + pointers).ljust(1024, b"\0")
    header = bytearray(1024)
    header[12:32] = bytes.fromhex("c2ea8160b31411cfbd92080009c7318c181f1011")
    header[37], header[70] = 1, 20
    struct.pack_into("<III", header, 196, 1024, size, 2)
    header[216:224] = b"9.0401M0"
    data = bytes(16) + struct.pack("<4H", 384 if deleted else 256, len(rows), 0, 0) + rows.tobytes()
    data += np.packbits(np.isin(range(len(rows)), deleted)).tobytes()
    return bytes(header) + (described + b"".join(notes)).ljust(size, b"\0") + data.ljust(size, b"\0")


def xls(cells):
    """`cells` by row and column. A pair is a number with its format."""
    book, saved = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("History")
    for (row, column), cell in cells.items():
        sheet.write(row, column, *((cell[0], xlwt.easyxf(num_format_str=cell[1])) if type(cell) is tuple else (cell,)))
    book.save(saved)
    return saved.getvalue()


def with_unsorted_directory(data):
    """The xls file with one more stream, linked on the side where its name does not belong."""
    data = bytearray(data)
    directory = 512 * (1 + struct.unpack_from("<I", data, 48)[0])
    name = "\5DocumentSummaryInformation\0".encode("utf-16-le")
    entry = name.ljust(64, b"\0") + struct.pack("<HBBiii", len(name), 2, 1, -1, -1, -1) + bytes(36)
    data[directory + 256 : directory + 384] = entry + struct.pack("<iII", -2, 0, 0)
    struct.pack_into("<i", data, directory + 128 + 68, 2)
    return bytes(data)


def zipped(members):
    with zipfile.ZipFile(saved := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return saved.getvalue()


def ods(rows):
    """`rows` are XML."""
    spaces = " ".join(f'xmlns:{one}="urn:oasis:names:tc:opendocument:xmlns:{one}:1.0"' for one in ("office", "table"))
    content = (
        f'<office:document-content {spaces}><office:body><office:spreadsheet><table:table table:name="Data">{rows}'
        "</table:table></office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<manifest/>", "content.xml": content})

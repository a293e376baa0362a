"""Files that are not plain CSV or a tidy workbook."""

import gzip
import io
import quopri
import re
import struct

import pytest
import xlsxwriter

import wearwise
from tests.files.tables.samples import CLEAN, LIVES, ROWS, open_document, parts_of, workbook, zipped
from wearwise.files.tables import archives
from wearwise.files.tables.numbers import read_numbers

SHEET = "xl/worksheets/sheet1.xml"
PAGE = """<!DOCTYPE html><html><head><style>td {color: red}</style></head><body>
<table><tr><td><table><tr><td>Plant<td>North<td>2021</table></td></tr><tr><td>
  <TABLE><tr><th colspan=99>2021 lives</th></tr>
  <tr><th>hours<th colspan="2">note<th>state<th>n
  <tr><td>1&nbsp;250.5<td>a<td>b<td><table><tr><td><img src=x><td>failed</table><td>1
  <tr><td colspan=5>2nd shift</td></tr>
  <tr><td><b>8</b>30</td><td colspan=2>R&amp;D</td><td>suspended<br></td><td>&#49;2</td></tr>
  </TABLE>
  <table><tr><th>hours<th colspan="2">note<th>state<th>n
  <tr><td>2040.25<td><td><td>failed<td>2</table>
</td></tr><tr><td>Printed by<td>Ann</table></body></html>"""
ARCHIVE = (
    b'MIME-Version: 1.0\nContent-Type: multipart/related; boundary="=_B"\n\n--=_B\n'
    b"Content-Transfer-Encoding: quoted-printable\nContent-Type: text/html; charset=utf-8\n\n"
    + quopri.encodestring(PAGE.encode())
    + b"\n--=_B--\n"
)
XML = """<?xml version="1.0"?><?mso-application progid="Excel.Sheet"?>
<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet"
 xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet"><Worksheet ss:Name="Lives"><Table>
<Row ss:Index="3"><Cell ss:MergeAcross="1"><Data ss:Type="String">hours</Data></Cell>
<Cell><Data ss:Type="String">state</Data></Cell><Cell><Data ss:Type="String">n</Data></Cell></Row>
{}</Table></Worksheet></Workbook>""".format(
    "".join(
        f'<Row><Cell><Data ss:Type="Number">{hours}</Data></Cell><Cell ss:Index="3">'
        f'<Data ss:Type="String">{state}</Data></Cell><Cell><Data ss:Type="Number">{n}</Data>'
        "</Cell></Row>"
        for hours, state, n in ROWS[1:]
    )
)


def with_odd_headers(raw):
    """Each local header gets another time than the zip's directory has."""
    return re.sub(rb"(PK\x03\x04.{6})..", rb"\1zz", raw, flags=re.S)


@pytest.mark.parametrize(
    "content",
    [
        pytest.param(PAGE, id="html"),
        pytest.param(PAGE.encode("utf-16"), id="html in UTF-16"),
        pytest.param(ARCHIVE, id="mhtml"),
        pytest.param(XML, id="Excel 2003 XML"),
        pytest.param(gzip.compress(CLEAN.encode()), id="gzip"),
        pytest.param(zipped({"a/t.csv": CLEAN, "__MACOSX/._t.csv": "", "README": ""}), id="zip"),
        pytest.param(zipped({"t.xlsx": workbook(ROWS)}), id="zipped xlsx"),
        pytest.param(with_odd_headers(workbook(ROWS)), id="odd zip headers"),
        pytest.param(
            zipped({p.replace("/", "\\"): c for p, c in parts_of(workbook(ROWS)).items()}),
            id="backslashes",
        ),
    ],
)
def test_each_format_gives_the_clean_table(load, content):
    assert load(content) == LIVES


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (zipped({"a.csv": CLEAN, "b.csv": CLEAN}), 'is a zip file of "a.csv", "b.csv"'),
        (gzip.compress(CLEAN.encode())[:-12], "cannot be unpacked"),
        ("<html><body>Please log in</body></html>", "is a web page with no table"),
        (PAGE[: PAGE.index("49;2")], "ends in the middle of a row"),
        (XML[:-40], "is not a spreadsheet that can be read"),
        (
            zipped(parts_of(workbook(ROWS)) | {SHEET: parts_of(workbook(ROWS))[SHEET][:-200]}),
            "is not a spreadsheet that can be read",
        ),
    ],
    ids=range(6),
)
def test_a_damaged_or_unclear_file_is_refused(load, content, message):
    with pytest.raises(wearwise.InvalidPlantError, match=message):
        load(content)


@pytest.mark.parametrize("pack", [gzip.compress, lambda raw: zipped({"t.csv": raw})])
def test_unpacking_stops_at_the_limit(load, monkeypatch, pack):
    monkeypatch.setattr(archives, "LARGEST_TABLE", 1 << 20)
    with pytest.raises(wearwise.InvalidPlantError, match="unpacks to more than the limit, 1 MiB"):
        load(pack(b"0" * (2 << 20)))


def test_a_page_may_declare_its_encoding_and_span_rows(read):
    page = """<meta charset="windows-1250"><table><tr><td>asset<td>date<td>cost
    <tr><td rowspan=2>Čerpadlo<td>2021-01-11<td rowspan=2>10<tr><td>2021-01-12
    <tr><td>B<td>2021-01-13<td>20</table>"""
    table = read(page.encode("cp1250"), "asset", "cost")
    assert table.columns == {"asset": ["Čerpadlo", "Čerpadlo", "B"], "cost": ["10", "", "20"]}


def test_tables_with_other_headers_are_other_sheets(read):
    page = "<table><tr><td>a<td>b<tr><td>1<td>2</table><table><tr><td>b<td>a<tr><td>4<td>3</table>"
    assert read(page, "a", "b", every_sheet=True).columns == {"a": ["1", "3"], "b": ["2", "4"]}


SAP_LIST = """20.12.2025        Liste der Aufträge        1
-------------------------------------------
|Auftrag|Eckstart  |Kurztext   |Kosten    |
|-----------------------------------------|
|4000100|11.01.2021|"5 Zoll    |  4.748,79|
|4000101|18.01.2021|Ein | Aus  |   250,00-|
|*      |18.01.2021|           |  4.498,79|
-------------------------------------------
\f20.12.2025        Liste der Aufträge        2
-------------------------------------------
|Auftrag|Eckstart  |Kurztext   |Kosten    |
|-----------------------------------------|
|4000102|25.01.2021|           |  1.000,00|
|4000103|26.01.2021|Dichtung   |  1.0
|-----------------------------------------|
|**     |          |           |  5.498,79|
-------------------------------------------
"""


def test_a_printed_list_gives_its_rows_and_accounts_for_the_rest(read):
    table = read(SAP_LIST, "Kurztext", "Kosten")
    assert table.texts("Kurztext") == ['"5 Zoll', "Ein | Aus", ""]
    assert read_numbers(table, ["Kosten"])["Kosten"] == [4748.79, -250, 1000]
    assert table.aside == {
        7: "it is a row of totals",
        9: "it is a line of text, not a row",
        11: "it repeats the header",
        14: "it has 3 fields, and the header has 4",
        16: "it is a row of totals",
    }


def test_a_star_in_a_csv_file_may_be_a_flag(read):
    assert read("flag,time,status,note\n*,10,F,\n*,30,,\n", "time").columns["time"] == ["10"]


def with_strays(*places):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        book.add_worksheet()
        sheet = book.add_worksheet()
        for line, row in enumerate(ROWS, 2):
            sheet.write_row(line, 1, row)
        for place in places:
            sheet.write(*place, "x")
    return buffer.getvalue()


def test_a_stray_cell_is_set_aside_with_its_row(read, load):
    book = with_strays((1_048_575, 16_383), (3, 16_000))
    assert load(book) == LIVES
    table = read(book, "hours")
    assert table.lines == [4, 5, 6]
    assert table.aside == {1_048_576: "it has nothing under the header's columns"}


def test_a_stray_cell_is_found_where_cells_have_no_references(load):
    parts = parts_of(workbook(ROWS))
    stray = b'<row r="1048576">' + b"<c/>" * 16_000 + b"<c><v>1</v></c></row></sheetData>"
    parts[SHEET] = re.sub(rb'<c r="\w+"', b"<c", parts[SHEET]).replace(b"</sheetData>", stray)
    assert load(zipped(parts)) == LIVES


FAR_ODS_CELL = (
    '<table:table-row table:number-rows-repeated="999995"><table:table-cell/></table:table-row>'
    '<table:table-row><table:table-cell table:number-columns-repeated="701"/>'
    '<table:table-cell office:value-type="float" office:value="1"/></table:table-row>'
)
FAR_XLSB_CELL = struct.pack("<BBI", 0, 4, 999_999) + struct.pack("<BBIId", 5, 16, 701, 0, 1)


@pytest.mark.parametrize(
    "content",
    [
        lambda: with_strays((999_999, 701), *((10 + n, n % 700) for n in range(8000))),
        lambda: open_document(ROWS, FAR_ODS_CELL),
        lambda: zipped({"xl/workbook.bin": b"", "xl/worksheets/sheet1.bin": FAR_XLSB_CELL}),
    ],
    ids=["xlsx", "ods", "xlsb"],
)
def test_a_vast_sheet_that_cannot_be_made_compact_is_refused(load, content):
    with pytest.raises(wearwise.InvalidPlantError, match="reaches row 1,000,000 and column ZZ"):
        load(content())

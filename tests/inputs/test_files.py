"""Files of each kind, written by other programs than the reader, hold the same portfolio."""

import csv
import io
import os
import shutil
import struct
import subprocess
import zipfile
from datetime import datetime

import openpyxl
import pytest
import xlsxwriter

import creditcore
from creditcore.inputs import sizes
from tests.inputs.tables import BOOK, HEADER, ROWS, read, said, with_column

NAMED = with_column("obligor", "Société Générale", "Müller, Söhne", 'The "Œ" Co')


def text(rows, delimiter=",", ending="\r\n"):
    out = io.StringIO()
    csv.writer(out, delimiter=delimiter, lineterminator=ending).writerows(rows)
    return out.getvalue()


def saved(path, data):
    path.write_bytes(data)
    return path


def refusal(path, **options):
    with pytest.raises(creditcore.InputError) as error:
        creditcore.read_portfolio(path, **options)
    return str(error.value)


def workbook(path, edit=lambda sheet: None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in (sheets or {"Sheet1": BOOK}).items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    edit(book.worksheets[0])
    book.save(path)
    return path


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("delimiter", [",", ";", "\t", "|"])
def test_text(tmp_path, encoding, delimiter):
    path = saved(tmp_path / "book.xlsx", text(NAMED, delimiter).encode(encoding))
    assert creditcore.read_portfolio(path).fingerprint == read(NAMED).fingerprint


@pytest.mark.parametrize(
    "content", ["sep=;\n" + text(NAMED, ";"), text(NAMED, ending="\r"), f"```csv\n{text(NAMED)}```\n"]
)
def test_text_with_more_or_other_lines(tmp_path, content):
    assert creditcore.read_portfolio(saved(tmp_path / "a.csv", content.encode())).fingerprint == read(NAMED).fingerprint


def test_another_code_page_is_asked_for(tmp_path):
    path = saved(tmp_path / "a.csv", text(with_column("obligor", "Газпром", "Birch", "Cedar")).encode("cp1251"))
    assert "set encoding" in refusal(path)
    assert "Газпром" in creditcore.read_portfolio(path, encoding="cp1251").obligors.names


def test_an_unquoted_comma_cannot_shift_cells(tmp_path):
    path = saved(tmp_path / "a.csv", b"obligor,rating,coupon,maturity,amount\nA,BBB,0.05,3,1,000\nB,A,0.05,3,20\n")
    assert "F2: this row has more cells" in refusal(path)


def test_an_open_quote_cannot_swallow_rows(tmp_path):
    assert "row 3: a quote" in refusal(saved(tmp_path / "a.csv", text(BOOK).replace("Birch", '"Birch').encode()))


def test_a_folder_and_a_workbook_find_tables_by_name(tmp_path):
    settings = [["setting", "value"], ["correlation", 0.4]]
    for name, rows in {"holdings.CSV": BOOK, "Settings.txt": settings, "Transition matrx.csv": [["x"]]}.items():
        saved(tmp_path / name, text(rows).encode())
    from_folder = creditcore.read_portfolio(tmp_path)
    assert "'Transition matrx.csv' was not read" in said(from_folder, warnings=True)
    path = workbook(tmp_path / "b.bin", Cover=[["A title"]], SETTINGS=settings, Data=BOOK, Curves=[["rating", 1]])
    assert from_folder.fingerprint == creditcore.read_portfolio(path).fingerprint == read(correlation=0.4).fingerprint


def test_two_sheets_that_could_be_positions_are_refused(tmp_path):
    assert "'May' and 'June'" in refusal(workbook(tmp_path / "a.xlsx", May=BOOK, June=BOOK))
    assert creditcore.read_portfolio({"Positions": f"{tmp_path / 'a.xlsx'}#June"}).amount == 3900


def test_an_empty_file_does_not_fall_back_on_a_built_in_table(tmp_path):
    assert "no rows" in refusal({"Positions": BOOK, "Transitions": saved(tmp_path / "t.csv", b"")})


def test_named_tables_on_one_sheet(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet("Inputs")
        sheet.add_table(2, 1, 4, 6, {"name": "Positions", "data": ROWS[:2], "columns": [{"header": h} for h in HEADER]})
        sheet.write_row(5, 1, ROWS[2])
        columns = [{"header": "setting"}, {"header": "value"}]
        sheet.add_table(2, 9, 3, 10, {"name": "Settings", "data": [["correlation", 0.4]], "columns": columns})
    assert creditcore.read_portfolio(tmp_path / "a.xlsx").fingerprint == read(correlation=0.4).fingerprint


def test_formulas_that_were_never_calculated(tmp_path):
    book = with_column("recovery", 0.4, "=1-0.6", 0.4)
    assert "G3: recovery_mean is a formula without a saved value" in refusal(
        workbook(tmp_path / "a.xlsx", Positions=book)
    )
    with xlsxwriter.Workbook(tmp_path / "b.xlsx") as zeros:
        sheet = zeros.add_worksheet()
        for number, row in enumerate(book):
            sheet.write_row(number, 0, row)
    assert "G3: recovery_mean is a formula without a saved value" in refusal(tmp_path / "b.xlsx")


def test_serials_of_the_1904_system(tmp_path):
    def to_1904(sheet):
        sheet.parent.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904

    days = (datetime(2030, 1, 1) - datetime(1904, 1, 1)).days
    path = workbook(tmp_path / "a.xlsx", to_1904, Positions=with_column("maturity", days, datetime(2030, 1, 1), 5))
    assert creditcore.read_portfolio(path, as_of="2025-01-01").positions.terms["maturity"].tolist() == [5, 5, 5]


def dress(sheet):
    """Coupons that only their format explains, a hidden row, and a name merged over two rows."""
    for row in (3, 4, 5):
        sheet.cell(row, 6).number_format = "0.0%"
    sheet.row_dimensions[5].hidden = True
    sheet.merge_cells("C3:C4")


DRESSED = [
    [],
    *([None, *row] for row in with_column("rating", "A", "A", "B", table=with_column("coupon", 0.5, 0.6, 0.7))),
]


@pytest.fixture(scope="module")
def converted(tmp_path_factory):
    """The same two workbooks as LibreOffice saves them in each format."""
    if not shutil.which("soffice") and not os.environ.get("CI"):
        pytest.skip("LibreOffice is not installed")
    folder = tmp_path_factory.mktemp("formats")
    good = workbook(folder / "good.xlsx", dress, Positions=DRESSED)
    bad = workbook(folder / "bad.xlsx", Positions=with_column("recovery", "=1-0.6", "=NA()", "=1/0"))
    for kind in ("xls", "ods", "xlsm"):
        command = [
            "soffice",
            f"-env:UserInstallation={(folder / 'profile').as_uri()}",
            "--headless",
            "--convert-to",
            kind,
        ]
        subprocess.run([*command, "--outdir", folder, good, bad], check=True, capture_output=True, timeout=300)
    return folder


@pytest.mark.parametrize("kind", ["xls", "ods", "xlsm"])
def test_formats_errors_hidden_rows_and_merged_cells(converted, kind):
    portfolio = creditcore.read_portfolio(converted / f"good.{kind}")
    assert portfolio.positions.terms["coupon"].tolist() == [0.5, 0.6, 0.7]
    assert portfolio.obligors.names == ("Alder", "Cedar")
    assert "1 hidden row" in said(portfolio, warnings=True)
    message = refusal(converted / f"bad.{kind}")
    assert "2 problems" in message
    assert "G3: recovery_mean is the error #N/A" in message
    assert "G4: recovery_mean is the error #DIV/0!" in message


def xlsb(path, rows):
    """A minimal binary workbook by [MS-XLSB]. A tuple is a percentage, and bytes are an error code."""

    def record(kind, body=b""):
        return (bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])) + bytes([len(body)]) + body

    def wide(words):
        return struct.pack("<I", len(words)) + words.encode("utf-16-le")

    def cell(column, value):
        start = struct.pack("<II", column, isinstance(value, tuple))
        if isinstance(value, str | bytes):
            return record(6, start + wide(value)) if isinstance(value, str) else record(3, start + value)
        return record(5, start + struct.pack("<d", value[0] if isinstance(value, tuple) else value))

    data = b"".join(
        record(0, struct.pack("<I", r) + bytes(13)) + b"".join(cell(c, value) for c, value in enumerate(row))
        for r, row in enumerate(rows)
    )
    extent = record(148, struct.pack("<4I", 0, len(rows) - 1, 0, len(rows[0]) - 1))
    styles = b"".join(record(47, struct.pack("<HH", 0, number) + bytes(12)) for number in (0, 10))
    schema = "http://schemas.openxmlformats.org/"

    def links(*pairs):
        kinds = f"{schema}officeDocument/2006/relationships/"
        each = (
            f'<Relationship Id="rId{k}" Type="{kinds}{kind}" Target="{to}"/>' for k, (kind, to) in enumerate(pairs, 1)
        )
        return f'<Relationships xmlns="{schema}package/2006/relationships">{"".join(each)}</Relationships>'

    with zipfile.ZipFile(path, "w") as package:
        package.writestr("_rels/.rels", links(("officeDocument", "xl/workbook.bin")))
        sheets = record(143) + record(156, bytes(8) + wide("rId1") + wide("Positions")) + record(144)
        package.writestr("xl/workbook.bin", record(131) + sheets + record(157, bytes(26)) + record(132))
        package.writestr(
            "xl/_rels/workbook.bin.rels", links(("worksheet", "worksheets/sheet1.bin"), ("styles", "styles.bin"))
        )
        package.writestr("xl/styles.bin", record(617, struct.pack("<I", 2)) + styles + record(618))
        package.writestr(
            "xl/worksheets/sheet1.bin", record(129) + extent + record(145) + data + record(146) + record(130)
        )
    return path


def test_xlsb(tmp_path):
    path = xlsb(tmp_path / "a.xlsb", with_column("coupon", (0.5,), (0.6,), (0.7,)))
    assert creditcore.read_portfolio(path).positions.terms["coupon"].tolist() == [0.5, 0.6, 0.7]
    assert "G3: recovery_mean is the error #N/A" in refusal(xlsb(path, with_column("recovery", 0.4, b"\x2a", 0.4)))


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "empty"),
        (text([HEADER]).encode(), "no positions"),
        (b"PK\x03\x04 and no more", "damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "damaged"),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "password"),
        (b"%PDF-1.7 ...", "neither a workbook"),
        (b"<html><table>", "web page"),
        (bytes(range(256)) * 8, "neither a workbook"),
    ],
)
def test_what_is_no_table(tmp_path, data, words):
    assert words in refusal(saved(tmp_path / "a.xlsx", data))


def test_a_missing_file_gets_a_suggestion(tmp_path):
    saved(tmp_path / "portfolio.csv", b"")
    assert "Did you mean 'portfolio.csv'" in refusal(tmp_path / "portfolo.csv")


def test_a_sheet_that_only_claims_to_be_huge_is_read(tmp_path):
    def format_far_away(sheet):
        sheet["XFD1048576"].number_format = "0.00"

    assert creditcore.read_portfolio(workbook(tmp_path / "a.xlsx", format_far_away)).amount == 3900


def test_a_stray_cell_far_away_is_refused_before_loading(tmp_path):
    assert "row 1,048,576 and column 16,384" in refusal(
        workbook(tmp_path / "a.xlsx", lambda sheet: sheet.cell(2**20, 2**14, 1))
    )


def test_the_unpacked_size_is_bounded(tmp_path, monkeypatch):
    path = workbook(tmp_path / "a.xlsx")
    monkeypatch.setattr(sizes, "MOST_BYTES", path.stat().st_size + 1)
    assert "GB" in refusal(path)

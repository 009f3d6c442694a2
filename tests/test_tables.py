"""The table reader: a file gives the same cells however it was saved, or a message that names the cause."""

import zipfile
from datetime import datetime, time, timedelta

import openpyxl
import pytest

from relopt.errors import InputError, Place
from relopt.io.tables import cells
from relopt.io.tables.cells import Number, as_text
from relopt.io.tables.labels import Unit, parse_unit
from relopt.io.tables.numbers import NumberReader
from relopt.io.tables.table import read_table

CLEAN = "name,life,cost\nPompe à eau,1200,5\nFan,300,7\n"
ROWS = [["Pompe à eau", "1200", "5"], ["Fan", "300", "7"]]


def score(headers):
    return len({header.lower() for header in headers} & {"name", "life", "cost"})


def read(folder, content, **options):
    path = folder / "table.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_table(path, score, **options)


def texts(table):
    return [[as_text(row[column]) for column in range(3)] for row in table.rows]


def numbers(table, column=1, decimal=None):
    reader = NumberReader(table, [1, 2], decimal)
    return [reader.read(row[column], table.place(row, column), Unit())[0] for row in table.rows]


def workbook(folder, sheets, change=lambda book: None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    change(book)
    book.save(folder / "table.xlsx")
    return folder / "table.xlsx"


def rewrite(path, old, new):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    assert any(old in data for data in members.values())
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data.replace(old, new))


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.encode("utf-16-le"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("à", "a\u0300").replace(" eau", "\u00a0eau"),
        CLEAN.replace(",", ";"),
        CLEAN.replace(",", " , "),
        "sep=:\n" + CLEAN.replace(",", ":"),
        "Plant 3, north, old, list\nExported;today\n\n" + CLEAN.replace(",", ";"),
        CLEAN.replace("\n", ",\n") + ",,,\n,,,\n",
        CLEAN.replace("Fan", "\n  \nname,life,cost\nFan") + "Total,1500,12\nNote: made up\n",
        f"```csv\n{CLEAN}```\n",
    ],
)
def test_the_ways_to_save_a_csv_file_give_the_same_cells(tmp_path, content):
    table = read(tmp_path, content)
    table.drop_totals(0)
    assert table.headers[:3] == ["name", "life", "cost"]
    assert texts(table) == ROWS


def test_code_pages_are_announced_or_asked_for(tmp_path):
    with pytest.warns(UserWarning, match="Windows-1252"):
        assert texts(read(tmp_path, CLEAN.encode("cp1252"))) == ROWS
    russian = CLEAN.replace("Pompe à eau", "Насос").encode("cp1251")
    assert texts(read(tmp_path, russian, encoding="cp1251"))[0][0] == "Насос"
    for content in (russian, CLEAN.encode() + "Pompe à eau,1,2\n".encode("cp1252")):
        with pytest.raises(InputError, match="--encoding"):
            read(tmp_path, content)


def test_lines_are_those_of_the_file(tmp_path):
    table = read(tmp_path, 'sep=,\nTitle\n\nname,life,cost\n"two\nlines",1,2\n\nb,3,4\nTotal,4,6\n')
    table.drop_totals(0)
    assert [row.line for row in table.rows] == [5, 8]
    assert table.skipped == [(9, "a row of totals")]


def test_only_a_name_marks_a_row_of_totals(tmp_path):
    table = read(tmp_path, "name,life,cost\nTotal carbon analyser,1,2\nFan,1,Total\n,Total,9\n")
    table.drop_totals(0)
    assert [row[0] for row in table.rows] == ["Total carbon analyser", "Fan"]


def test_a_row_of_units_joins_the_header_but_a_row_of_quantities_does_not(tmp_path):
    assert read(tmp_path, "name,life,cost\n,[h],$000\na,1,2\n").headers == ["name", "life (h)", "cost ($000)"]
    assert read(tmp_path, "name,life (h),cost\n,h,\na,1,2\n").headers[1] == "life (h)"
    assert texts(read(tmp_path, "name,life,cost\nD,1000 h,$100\nb,1,2\n"))[0] == ["D", "1000 h", "$100"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("name,life,cost\n", "no rows"),
        ("name,life,cost\na,1,200,5\n", "line 2: the row has 4 fields"),
        ("name,life,cost\na,1,200,\nb,3,\n", "line 2: the row has 4 fields"),
        ('name,life,cost\n"a,1,2\nb,3,4\n', "line 2: a quotation mark"),
        (b"\xd0\xcf\x11\xe0rest", "not a readable workbook"),
        (b"PK\x03\x04broken", "not a readable xlsx"),
    ],
)
def test_broken_files_are_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


@pytest.mark.parametrize(
    ("delimiter", "life", "cost", "expected"),
    [
        (";", "1.234,5", "1", 1234.5),
        (";", "1\u202f234,5", "1", 1234.5),
        (";", "1'234.5", "1", 1234.5),
        (";", "85.000", "0,5", 85000),
        (";", "1,234", "0,5", 1.234),
        (";", "1,5E-03", "1", 0.0015),
        (";", "85.000,00 €", "1", 85000),
        (",", '"1,234"', "0.5", 1234),
        (",", '"1,234"', '"1,100,000"', 1234),
        (",", '"$85,000"', "1", 85000),
        (",", '"₹12,34,567"', "1", 1234567),
        (",", "1.234", "1", 1.234),
        (",", "１２．５", "1", 12.5),
        (",", "4:30", "1", 4.5),
        (",", "−3", "1", -3),
    ],
)
def test_numbers(tmp_path, delimiter, life, cost, expected):
    content = "\n".join(map(delimiter.join, [("name", "life", "cost"), ("a", life, cost)]))
    assert numbers(read(tmp_path, content)) == [expected]


@pytest.mark.parametrize(
    ("rows", "point", "comma"),
    [("a;85.000;1", 85, 85000), ("a;1,234;1", 1234, 1.234), ('a;"1,234";0.5\nb;1;0,5', 1234, 1.234)],
)
def test_an_unsettled_mark_is_asked_about(tmp_path, rows, point, comma):
    table = read(tmp_path, f"name;life;cost\n{rows}")
    with pytest.raises(InputError, match=r'line 2, column "life".*--decimal'):
        numbers(table)
    assert (numbers(table, decimal="point")[0], numbers(table, decimal="comma")[0]) == (point, comma)


@pytest.mark.parametrize(
    "text", ["about 5", "5-10", "5 - 1000", "2 x 100", ">500", "500+", "1.2.3", "12 34", "10⁶", "1e999", "(5)", "5 kg"]
)
def test_what_is_not_one_number_is_refused(tmp_path, text):
    with pytest.raises(InputError, match="is not a number"):
        numbers(read(tmp_path, f"name,life,cost\na,{text},1"))


@pytest.mark.parametrize(
    ("label", "unit"),
    [
        ("per million hours", Unit(1e-6, 1, True)),
        ("/10^6 h", Unit(1e-6, 1, True)),
        ("×10⁻⁶ h⁻¹", Unit(1e-6, 1, True)),
        ("per 1,000 hrs", Unit(1e-3, 1, True)),
        ("FIT", Unit(1e-9, 1, True)),
        ("1/yr", Unit(1, 8760, True)),
        ("k€/year", Unit(1000, 8760, True, "EUR")),
        ("$'000", Unit(1000, currency="$")),
        ("MUSD", Unit(1e6, currency="USD")),
        ("m", None),
        ("per cycle", None),
    ],
)
def test_units(label, unit):
    assert parse_unit(label) == unit


def test_a_workbook_cell_means_what_it_shows(tmp_path):
    values = [0.95, timedelta(hours=36), time(4, 30), 3, 85000, 85000, datetime(2024, 1, 31, 8)]
    formats = ["0%", "[h]:mm", "h:mm", '0 "days"', "[$€-407] #,##0", '#,##0,"k"', "yyyy-mm-dd hh:mm"]

    def show(book):
        for cell, number_format in zip(book.active[2][1:], formats, strict=True):
            cell.number_format = number_format

    table = read_table(workbook(tmp_path, {"a": [["name", "life"], [101, *values]]}, show), score)
    assert as_text(table.rows[0][0]) == "101"
    assert table.rows[0].cells[1:] == (
        *(Number(95, "%"), Number(36, "h"), Number(4.5, "h"), Number(3, "days"), Number(85000, "€"), Number(85000)),
        datetime(2024, 1, 31, 8),
    )
    with pytest.raises(InputError, match="is a date, not a number"):
        NumberReader(table, [], None).read(table.rows[0][7], Place(), Unit())


@pytest.mark.parametrize(("stored", "expected"), [(b"<v />", None), (b"<v>0</v>", None), (b"<v>6</v>", 6)])
def test_a_formula_counts_only_once_computed(tmp_path, stored, expected):
    path = workbook(tmp_path, {"a": [["name", "life", "cost"], ["a", "=2*3", 5]]})
    with zipfile.ZipFile(path) as archive:
        empty = b"<v />" if b"<v />" in archive.read("xl/worksheets/sheet1.xml") else b"<v></v>"
    rewrite(path, empty, stored)
    table = read_table(path, score)
    assert numbers(table, column=2) == [5]
    if expected is None:
        with pytest.raises(InputError, match="never been computed"):
            numbers(table)
    else:
        assert numbers(table) == [expected]


def test_sheets(tmp_path):
    north, south = ([["name", "life", "cost"], [name, 1, 2]] for name in "ns")
    table = read_table(workbook(tmp_path, {"Cover": [["Plant", "list"]], "North": north}), score)
    assert table.rows[0][0] == "n" and '"Cover"' in table.notes[0]
    path = workbook(tmp_path, {"North": north, "South": south})
    assert read_table(path, score, sheet="south").rows[0][0] == "s"
    with pytest.raises(InputError, match="--sheet"):
        read_table(path, score)
    with pytest.raises(InputError, match='Did you mean "South"'):
        read_table(path, score, sheet="Suoth")


def test_merged_cells_hold_for_each_row_and_hidden_rows_are_announced(tmp_path):
    def change(book):
        book.active.merge_cells("C2:C3")
        book.active.row_dimensions[3].hidden = True

    table = read_table(workbook(tmp_path, {"a": [["name", "life", "cost"], ["a", 1, 9], ["b", 2]]}, change), score)
    assert numbers(table, column=2) == [9, 9]
    assert "Hidden or filtered rows (1)" in table.notes[0]


def test_a_workbook_that_understates_its_size_is_read_in_full(tmp_path):
    path = workbook(tmp_path, {"a": [["name", "life", "cost"], *ROWS]})
    rewrite(path, b'ref="A1:C3"', b'ref="A1:B2"')
    assert texts(read_table(path, score)) == ROWS


@pytest.mark.parametrize(("limit", "size"), [("FILE_BYTES", 20), ("UNZIPPED_BYTES", 6000), ("ROWS", 2), ("CELLS", 8)])
def test_limits(tmp_path, monkeypatch, limit, size):
    path = workbook(tmp_path, {"a": [["name", "life", "cost"], *ROWS]})
    monkeypatch.setattr(cells, limit, size)
    with pytest.raises(InputError, match="the limit of"):
        read_table(path, score)
    if limit != "UNZIPPED_BYTES":
        with pytest.raises(InputError, match="the limit of"):
            read(tmp_path, CLEAN)

"""Rows of an old Excel (.xls) or an OpenDocument (.ods) workbook, through calamine."""

import io
import re
import unicodedata
import zipfile

from python_calamine import CalamineWorkbook, PasswordError, SheetVisibleEnum

from relopt.errors import InputError, Place
from relopt.io.tables import cells
from relopt.io.tables.cells import Row, to_cell
from relopt.io.tables.delimited import check_size
from relopt.io.tables.workbook import Sheet, check_unzipped, choose_sheets, fill_merged


def is_open_document(data: bytes) -> bool:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return "content.xml" in archive.namelist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return False


def read_other_sheets(data: bytes, file: str, wanted: str | None) -> list[Sheet]:
    """The sheet called `wanted`, or else every visible one."""
    try:
        if is_open_document(data):
            _check_extent(data, file)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        visible = {sheet.name: sheet.visible == SheetVisibleEnum.Visible for sheet in book.sheets_metadata}
        return [_sheet(book, name, file) for name in choose_sheets(visible, wanted, file)]
    except (InputError, KeyboardInterrupt):
        raise
    except PasswordError:
        raise Place(file).error("the workbook has a password", "Save it without one.") from None
    except BaseException:  # a damaged file can make calamine panic, which is no Exception
        cause = "this is not a readable workbook, or it has a password"
        raise Place(file).error(cause, "Save it again as .xlsx or CSV.") from None


def _sheet(book: CalamineWorkbook, name: str, file: str) -> Sheet:
    sheet = book.get_sheet_by_name(name)
    last_row, last_column = sheet.end or (0, 0)
    check_size(last_row, (last_row + 1) * (last_column + 1), file)
    grid = {
        number: [to_cell(unicodedata.normalize("NFC", value) if isinstance(value, str) else value) for value in line]
        for number, line in enumerate(sheet.to_python(skip_empty_area=False), 1)
        if any(value != "" for value in line)
    }
    spans = [(left + 1, top + 1, bottom + 1) for (top, left), (bottom, _) in sheet.merged_cell_ranges or ()]
    fill_merged(grid, spans, file)
    return Sheet(cells.tidy(name), [Row(number, tuple(line)) for number, line in grid.items()], 0)


def _check_extent(data: bytes, file: str) -> None:
    """A few bytes can repeat a row or a cell a million times, and calamine would hold them all."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_unzipped(archive, file)
        xml = archive.read("content.xml")
    row = column = rows = columns = 0
    for kind, attributes in re.findall(rb"<(?:\w+:)?(table|table-row|table-cell|covered-table-cell)(\s[^<>]*|)>", xml):
        repeat = re.search(rb"""-repeated\s*=\s*["']\+?([0-9]+)""", attributes)
        count = int(repeat[1]) if repeat else 1
        if kind == b"table":
            row = 0
        elif kind == b"table-row":
            row, column = row + count, 0
        else:
            column += count
            if b"value" in attributes:
                rows, columns = max(rows, row), max(columns, column)
    check_size(rows, rows * columns, file)

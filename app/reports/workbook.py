"""XLSX workbooks. The library holds a whole sheet as a grid, so each is measured beforehand."""

import io
import re
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from zipfile import ZipFile

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from app.core.errors import Invalid, TooLarge
from app.reports.cells import Cell

MAX_CELLS = 20_000_000
MAX_TEXT_BYTES = 300_000_000

_TAG = rb"<(?:\w{1,20}:)?"
_ROW = re.compile(_TAG + rb"row[\s>/]")
_CELL = re.compile(_TAG + rb"c[\s>/]")
_PLACE = rb"""\s(?:[^<>]{0,200}\s)??r\s*=\s*["']"""
_FILLED = rb"""["'][^<>]*(?<!/)>"""
_COLUMN_LETTERS = re.compile(_TAG + b"c" + _PLACE + rb"([A-Za-z]+)\d+" + _FILLED)
_CELL_ROW = re.compile(_TAG + b"c" + _PLACE + rb"[A-Za-z]+(\d+)" + _FILLED)
_PLACED_CELL = re.compile(_TAG + b"c" + _PLACE)
_ROW_NUMBER = re.compile(_TAG + b"row" + _PLACE + rb"(\d+)")
_SHARED_TEXT = re.compile(_TAG + rb"si[\s>/]")
_SHARED_USE = re.compile(rb"""t\s*=\s*["']s["'][^<>]*>\s*<[\w:]+>(\d{1,9})<""")
_DECLARED_COUNT = re.compile(rb"""uniqueCount\s*=\s*["'][^"']*["']""")
# The library would read #REF! as an empty cell, and so as 0.
_ERROR_CELL = re.compile(rb"""(<[\w:]*c\s[^<>]{0,200}?\bt=["'])e(["'])""")


def sheets(archive: ZipFile) -> Iterator[tuple[str, Iterator[list[Cell]]]]:
    """The name and the rows of each visible sheet."""
    checked = _checked(archive)
    try:
        book = CalamineWorkbook.from_filelike(checked)
        for sheet in book.sheets_metadata:
            if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible:
                yield sheet.name, _rows(book, sheet.name)
    except Exception:
        raise _damaged() from None


def _rows(book: CalamineWorkbook, name: str) -> Iterator[list[Cell]]:
    try:
        sheet = book.get_sheet_by_name(name)
        for row in sheet.iter_rows() if sheet.start else ():
            yield [cell if type(cell) in (str, float) else _cell(cell) for cell in row]  # type: ignore[misc]
    except (GeneratorExit, KeyboardInterrupt):
        raise
    except BaseException:  # a panic in the library is no Exception
        raise _damaged() from None


def _damaged() -> Invalid:
    return Invalid("the workbook is damaged. Download it again, or save it as CSV")


def _cell(value: object) -> Cell:
    if isinstance(value, datetime):
        return value.date()
    if isinstance(value, date):
        return value
    if isinstance(value, time | timedelta | bool):
        return str(value)
    return float(str(value))


def _checked(archive: ZipFile) -> io.BytesIO:
    """A copy of the parts as they were measured, whatever the archive says of their sizes."""
    # The library would also open the parts of other kinds of workbook, which are not measured.
    names = [name for name in archive.namelist() if name.endswith((".xml", ".rels"))]
    parts = {name: archive.read(name) for name in names if name.startswith(("xl/", "_rels/"))}
    texts = [
        len(text)
        for name, xml in parts.items()
        if "sharedstrings" in name.lower()
        for text in _SHARED_TEXT.split(xml)[1:]
    ]
    copy = io.BytesIO()
    with ZipFile(copy, "w") as packed:
        while parts:
            name, xml = parts.popitem()
            if b"sheetData" in xml:
                _measure(xml, texts)
                if b't="e"' in xml or b"t='e'" in xml:
                    xml = _ERROR_CELL.sub(rb"\1str\2", xml)
            packed.writestr(name, _DECLARED_COUNT.sub(b"", xml))
    copy.seek(0)
    return copy


def _measure(xml: bytes, texts: list[int]) -> None:
    width = max(map(_column_number, set(_COLUMN_LETTERS.findall(xml))), default=0)
    height = _highest(_CELL_ROW, xml)
    cells = _CELL.subn(b"", xml)[1]
    if cells > _PLACED_CELL.subn(b"", xml)[1]:  # cells with no address follow the one before
        rows = _ROW.split(xml)
        width += max(len(_CELL.findall(row)) for row in rows)
        height = max(height, _highest(_ROW_NUMBER, xml)) + len(rows)
    if width * height > MAX_CELLS:
        raise TooLarge(
            f"a sheet spans more than {MAX_CELLS:,} cells. Delete any stray cell far from the "
            "table, or save it as CSV"
        )
    if max(texts, default=0) * cells > MAX_TEXT_BYTES:
        used = (int(match[1]) for match in _SHARED_USE.finditer(xml))
        if sum(texts[index] for index in used if index < len(texts)) > MAX_TEXT_BYTES:
            raise TooLarge("its cells hold more than 300 MB of text. Export fewer columns")


def _highest(pattern: re.Pattern[bytes], xml: bytes) -> int:
    return max(
        (int(digits.lstrip(b"0")[:12] or 0) for digits in set(pattern.findall(xml))), default=0
    )


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters.upper()[:8]:
        number = number * 26 + letter - ord("A") + 1
    return number

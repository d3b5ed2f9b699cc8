"""A file as a header and rows of cells, whatever its packing, encoding and separator."""

import csv
import gzip
import io
import re
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import accumulate, chain, islice
from pathlib import Path
from zipfile import BadZipFile, ZipFile

from app.core.errors import Invalid, TooLarge
from app.reports import workbook
from app.reports.cells import Cell, is_blank, quoted, text_of
from app.reports.encoding import encoding_of, without_debris
from app.schemas.plan import ReadOptions

MAX_REPORT_BYTES = 100 * 2**20
MAX_COLUMNS = 2000

_TITLE_LINES = 100  # how far down a header is looked for
_BATCH_ROWS = 200
_STRETCH = 2**20
_LONGEST_HEADER = 100_000
_LINE_BREAK = re.compile(r"\r\n?|\n")
_SEPARATORS = {",": "commas", "\t": "tabs", ";": "semicolons", "|": "bars"}

Row = Sequence[Cell]
# Rows travel in batches, each with the numbers of its lines: a million one by one are slow.
Batch = tuple[Sequence[int], list[Row]]
# How much a row looks like the header; 0 for not at all.
Score = Callable[[Row], int]


@dataclass
class Table:
    form: str  # such as "utf-16, tabs"
    titles: list[str]  # the lines above the header
    header: list[str]  # where no row scored, the likeliest one
    batches: Iterator[Batch]
    sample: list[Row]  # the first rows, each as long as the header
    warnings: list[str] = field(default_factory=list)

    def cells(self, place: int) -> list[Cell]:
        """The sample's cells in one column, without the blank ones."""
        return [row[place] for row in self.sample if not is_blank(row[place])]


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Puts the file's name before each refusal."""
    try:
        yield
    except (Invalid, TooLarge) as refusal:
        refusal.message = f"{text_of(name)}: {refusal.message}."
        raise


def open_table(path: Path, score: Score, options: ReadOptions | None = None) -> Table:
    try:
        with path.open("rb") as file:
            data = _limited(file, "is larger than")
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise Invalid(f"it cannot be read ({cause}). Check the path") from None
    try:
        if data.startswith(b"\x1f\x8b"):
            data = _limited(gzip.GzipFile(fileobj=io.BytesIO(data)), "unpacks to more than")
        elif data.startswith(b"PK\x03\x04"):
            archive = _archive(data)
            if "xl/workbook.xml" in archive.namelist():
                return _sheet_table(archive, score)
            data = archive.read(_only_member(archive))
    except (BadZipFile, EOFError, OSError, RuntimeError, ValueError, zlib.error):
        raise Invalid("it is damaged, or locked by a password. Download it again") from None
    if data.startswith((b"\xd0\xcf\x11\xe0", b"PK\x03\x04")):
        raise Invalid("it is an old, locked or packed workbook. Save it as XLSX or CSV")
    return _text_table(without_debris(data), score, options)


def _limited(file: io.BufferedIOBase, verb: str) -> bytes:
    data = file.read(MAX_REPORT_BYTES + 1)
    _check_size(len(data), verb)
    return data


def _check_size(size: int, verb: str) -> None:
    if size > MAX_REPORT_BYTES:
        raise TooLarge(f"it {verb} 100 MB. Export fewer days or columns, as CSV")


def _archive(data: bytes) -> ZipFile:
    if data.count(b"PK\x01\x02") > 5000:
        raise TooLarge("it is an archive of more than 5,000 parts. Save the table alone as CSV")
    archive = ZipFile(io.BytesIO(data))
    members = archive.infolist()
    _check_size(sum(member.file_size for member in members), "unpacks to more than")
    for member in members:
        if member.compress_type not in (0, 8):  # only these two can be unpacked bit by bit
            raise Invalid("it is packed in an unusual way. Unpack it first")
        # Read at one go, a part that understates its size would be unpacked in full.
        with archive.open(member) as part:
            while part.read(1 << 20):
                pass
    return archive


def _only_member(archive: ZipFile) -> str:
    names = [n for n in archive.namelist() if not n.endswith("/") and not n.startswith("__MACOSX")]
    if len(names) != 1:
        raise Invalid(
            "it is neither an XLSX workbook nor an archive of one report. Unpack it, or save it "
            "as XLSX or CSV"
        )
    return names[0]


def _sheet_table(archive: ZipFile, score: Score) -> Table:
    """The sheet with the best header; of equals, the first."""
    best: Table | None = None
    scores = {}
    for name, rows in workbook.sheets(archive):
        top = list(islice(rows, _TITLE_LINES))
        if not any(text_of(cell) for row in top for cell in row):
            continue
        at = max(range(len(top)), key=lambda index: _rank(top[index], score))
        scores[name] = score(top[at])
        # Meta's workbooks have the same figures twice, and the first sheet has merged cells.
        if best is None or scores[name] + (name == "Raw Data Report") > score(best.header):
            body = _numbered(chain(top[at + 1 :], rows), at + 2)
            best = _table(f"XLSX, sheet {quoted(name)}", top[:at], top[at], body)
    if best is None:
        raise Invalid("it is empty. Download it again")
    if sum(map(bool, scores.values())) > 1:
        best.warnings.append(
            f"several sheets hold a table, and only one was read ({best.form}). Save each of the "
            "others as a file of its own"
        )
    return best


def _text_table(data: bytes, score: Score, options: ReadOptions | None) -> Table:
    encoding = encoding_of(data, options)
    _check_lines(data)
    text = io.TextIOWrapper(io.BytesIO(data), encoding, newline="")
    top = list(islice(text, _TITLE_LINES))
    start = "".join(line[:100] for line in top).lstrip()
    if not start:
        raise Invalid("it is empty. Download it again")
    if start.startswith(("<", "{", "[{", "[\n", "[\r")):
        raise Invalid("it is a web page, XML or JSON, not a table. Download it as CSV or XLSX")
    splits = [
        (at, mark, _split(top, at, mark))
        for at, line in enumerate(top)
        for mark in _SEPARATORS
        if mark in line or mark == "," or line.count('"') % 2
    ]
    at, mark, _ = max(splits, key=lambda split: _rank(split[2], score))
    titles = [_split(top, index, mark) for index in range(at)]
    warnings: list[str] = []
    last_line = data[-2000:].decode(encoding, "replace").rstrip().rpartition("\n")[2]
    batches = _records(chain(top[at:], text), mark, at, last_line, warnings)
    lines, rows = next(batches, ([], []))
    header = rows[0] if rows else []
    form = f"{encoding.removesuffix('-sig')}, {_SEPARATORS[mark]}"
    body = chain([(lines[1:], rows[1:])], batches)
    return replace(_table(form, titles, header, body), warnings=warnings)


def _split(lines: list[str], at: int, separator: str) -> Row:
    """The record that starts at a line. A header's cell may have line breaks in it."""
    some = (line[:_LONGEST_HEADER] for line in lines[at : at + 10])
    try:
        return next(csv.reader(some, delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []


def _numbered(rows: Iterator[Row], line: int) -> Iterator[Batch]:
    while batch := list(islice(rows, _BATCH_ROWS)):
        yield range(line, line := line + len(batch)), batch


def _records(
    lines: Iterator[str], separator: str, above: int, last_line: str, warnings: list[str]
) -> Iterator[Batch]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    while True:
        first = above + reader.line_num + 1
        rows: list[Row] = []
        try:
            rows.extend(islice(reader, _BATCH_ROWS))
        except csv.Error:
            *numbers, line = _line_numbers(first, rows)
            at_the_end = line == above + reader.line_num and not any(map(str.strip, lines))
            if not at_the_end or separator in last_line:
                raise Invalid(
                    f"line {line} has a quote that is not closed where its cell ends, or a cell of "
                    "over 128 KB. Mend the line, or download the file again"
                ) from None
            warnings.append(
                f"its last line, {line}, is damaged and was left out. If the file was cut short, "
                "download it again"
            )
            yield numbers, rows
            return
        if not rows:
            return
        plain = range(first, above + reader.line_num + 1)
        yield plain if len(plain) == len(rows) else _line_numbers(first, rows)[:-1], rows


def _line_numbers(first: int, rows: list[Row]) -> list[int]:
    """Where each row starts, and where the next would. A cell may have line breaks in it."""
    heights = (1 + len(_LINE_BREAK.findall(",".join(map(str, row)))) for row in rows)
    return list(accumulate(heights, initial=first))


def _check_lines(data: bytes) -> None:
    """A line is split into cells as a whole, which takes many times its size."""
    for start in range(0, len(data) - _STRETCH, _STRETCH):
        if all(data.find(end, start, start + _STRETCH) < 0 for end in (b"\n", b"\r")):
            raise TooLarge("it has a line of more than 1 MB. Download it again as CSV or XLSX")


def _rank(row: Row, score: Score) -> tuple[int, int]:
    """The best score wins. With none, the row with the most words is the one to show."""
    row = row[:MAX_COLUMNS]
    if points := score(row):
        return points, 0
    return 0, sum(isinstance(cell, str) and cell.strip()[:1].isalpha() for cell in row)


def _table(form: str, titles: Sequence[Row], header: Row, body: Iterator[Batch]) -> Table:
    if len(header) > MAX_COLUMNS:
        raise TooLarge(f"it has more than {MAX_COLUMNS:,} columns. Export fewer")
    lines = [" ".join(map(text_of, row[:20])).strip() for row in titles]
    first = next(body, ([], []))
    sample: list[Row] = [[*row, *[""] * len(header)][: len(header)] for row in first[1]]
    return Table(form, lines, [text_of(cell) for cell in header], chain([first], body), sample)

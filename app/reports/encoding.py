"""Which encoding a text file is in. An old code page is taken only on good evidence."""

import codecs
import json
import re

from app.core.errors import Invalid
from app.reports.headers import role_of
from app.schemas.plan import ReadOptions, option

_STEP = 1 << 20
_CODE_PAGES = ("cp1252", "cp932", "cp949", "cp936", "cp950", "cp1251", "cp1250", "cp1254", "cp874")
_KANA = re.compile("[ぁ-ヶ]|費用|金額")
# Western words have an accent here and there; other scripts fill whole words with high bytes.
_NOT_WESTERN = re.compile("[À-ÿ]{3}|[^\0-\x7f\xa0]{4}|[ƒ‡ˆ‰¤¦¨¬¯¶¸]|[A-Za-z][³¹¼¾][a-z]")
_UTF8_LETTER = re.compile(rb"[\xc3-\xd1][\x80-\xbf]|[\xe2-\xe9][\x80-\xbf]{2}")


def without_debris(data: bytes) -> bytes:
    """Drops stray bytes after the last line: padding, an end-of-file mark, half a character."""
    encoding = json.detect_encoding(data[:4])
    if encoding.startswith("utf-32"):
        return data
    if encoding.startswith("utf-16"):
        whole = data[: len(data) // 2 * 2]
        return whole if whole.endswith((b"\n\0", b"\0\n", b"\r\0", b"\0\r")) else data
    data = data.rstrip(b"\0\x1a")
    start = data.rfind(b"\n") + 1
    is_a_row = not start or re.search(rb"[0-9,;\t]", data[start:])
    return data if is_a_row or _first_fault(data[start:], "utf-8") is None else data[:start]


def encoding_of(data: bytes, options: ReadOptions | None) -> str:
    """An encoding in which all of `data` can be read. The option never overrules Unicode."""
    chosen = options.encoding if options else None
    unicode = json.detect_encoding(data[:4])  # by the byte-order mark, or the zero bytes
    fault = _first_fault(data, unicode)
    if fault is None:
        return unicode
    if unicode.startswith(("utf-16", "utf-32")):
        raise Invalid("it is cut short or is not text. Download it again as CSV or XLSX")
    if chosen and _first_fault(data, chosen) is None:
        return chosen
    if b"\0" in data[:_STEP] or data.startswith((b"%PDF", b"\x89PNG")):
        raise Invalid("it is not a table. Download it again as CSV or XLSX")
    if not chosen and unicode == "utf-8" and (guess := _code_page(data)):
        return guess
    line = data.count(b"\n", 0, fault) + 1
    remedy = "Save the file as CSV UTF-8"
    if options:  # a catalog has none
        sample = data[max(fault - 2000, 0) : fault + 20_000]
        remedy += f", or set {option('encoding')}{_suggestion(sample)}"
    raise Invalid(
        f"line {line} is not in the encoding {chosen or 'UTF-8'}. {remedy}",
        options=["encoding"] if options else [],
    )


def _first_fault(data: bytes, encoding: str) -> int | None:
    decoder = codecs.getincrementaldecoder(encoding)()
    for start in range(0, len(data), _STEP):
        try:
            decoder.decode(data[start : start + _STEP], final=start + _STEP >= len(data))
        except UnicodeError as error:
            return start + int(getattr(error, "start", 0))
    return None


def _code_page(data: bytes) -> str | None:
    """The code page in which the first lines spell known headers; else Japanese or Western."""
    known = {page: _foreign_headers(data[:10_000].decode(page, "replace")) for page in _CODE_PAGES}
    best = max(known, key=known.__getitem__)
    if known[best] >= 2 and _first_fault(data, best) is None:
        return best
    if _first_fault(data, "cp932") is None and _KANA.search(data.decode("cp932")):
        return "cp932"
    if _first_fault(data, "cp1252") is not None or _UTF8_LETTER.search(data):
        return None
    return None if _NOT_WESTERN.search(data.decode("cp1252")) else "cp1252"


def _foreign_headers(text: str) -> int:
    cells = {cell for cell in re.split('[,;\t|"\r\n]', text) if not cell.isascii()}
    return sum(bool(role_of(cell)[0]) for cell in cells if "\ufffd" not in cell)


def _suggestion(sample: bytes) -> str:
    from charset_normalizer import from_bytes

    lines = b"\n".join(line for line in sample.splitlines()[:-1] if not line.isascii())
    best = from_bytes(lines or sample).best()
    return f"; it may be {best.encoding}" if best else ""

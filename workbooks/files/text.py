"""CSV and other delimited text, in any usual encoding and with any usual separator."""

import csv
import io
import re
from collections import Counter
from contextlib import suppress
from datetime import datetime
from functools import cache
from itertools import islice
from typing import Any

from charset_normalizer import from_bytes

from bondrv.core.faults import InputError
from bondrv.udfs.cells.grid import MAX_CELLS, MAX_ROWS, tidy
from bondrv.udfs.tables.headed import TITLE_ROWS, heading_key
from bondrv.udfs.tables.headings import SPELLINGS

# With ascii on the list, the library takes clean UTF-8 without trying the code pages.
_UNICODE = ["ascii", "utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32"]
# Windows' code pages for Western Europe, Russia, Japan, China and Korea.
_CODE_PAGES = ["cp1252", "cp1251", "cp932", "gbk", "cp949"]
_SEPARATORS = "\t;|@~^,"  # the comma last, since it may be a decimal mark
_MAX_LINES = MAX_ROWS + 100  # with room for titles and footers
_NAME_HEADINGS = {word for field in ("id", "name", "issuer") for word in (field, *SPELLINGS[field])}
_NUMBER = re.compile(r"\s*(?a:-?(?:0|[1-9]\d{0,11})(?:\.\d+)?|-?\d\.\d+[eE]-\d\d?)\s*")
_EARLY_DIGIT = re.compile(r"\s*.{0,19}?\d", re.DOTALL)
_DECIMAL_COMMA = re.compile(r"\s*-?[\d.]+,\d+\s*")
_NUMBERED_DATE = re.compile(r"\s*\d\d?[-/.]\d\d?[-/.]\d")
_TWO_GAPS = re.compile(r"\S {2,}\S.*\S {2,}\S")
_ISO_DATE = re.compile(r"(19|2[0-3])\d\d-\d\d-\d\d", re.ASCII)


def read_text_rows(content: bytes) -> list[list[Any]]:
    # Most of a quote file is digits, so the samples must be large to hold some names.
    matches = from_bytes(content, cp_isolation=_UNICODE + _CODE_PAGES, chunk_size=8192)
    # The best match comes first, but a code page is almost never valid UTF-8 by chance.
    match = max(matches, key=lambda each: "utf_8" in each.could_be_from_charset, default=None)
    text = str(match).rstrip("\x1a")
    if match is None or "\0" in text[:10_000] or text.startswith(("%PDF", "PAR1")):
        raise InputError("it is neither text nor an Excel workbook")
    if text.lstrip().startswith(("<", "{", "[{")):
        raise InputError(
            "it is a web page, XML or JSON; open it in a spreadsheet and save it as CSV"
        )
    if declared := re.match(r'"?sep=(.)"?[;,\t]*\r?\n?', text):
        text, separator = text[declared.end() :], declared[1]
    elif not (separator := _separator(text[:200_000])):
        # Columns lined up with spaces; a single space separates them only if nothing wider does.
        gap = r" {2,}" if re.search(r"\S {2,}\S", text) else " "
        lines = islice(io.StringIO(text, newline=None), _MAX_LINES + 1)
        text, separator = "\n".join(re.sub(gap, "\t", line.strip()) for line in lines), "\t"
    return _typed(_split(text, separator))


def _separator(sample: str) -> str:
    """The separator that gives the most rows of one width."""

    @cache
    def regularity(separator: str) -> tuple[int, int]:
        widths: Counter[int] = Counter()
        with suppress(csv.Error):
            widths.update(len(row) for row in _reader(sample, separator) if len(row) > 1)
        width, rows = max(widths.items(), key=lambda item: item[1], default=(0, 0))
        return rows, width > 2

    best = max((mark for mark in _SEPARATORS if mark in sample), key=regularity, default=",")
    lines = sum(bool(line.strip()) for line in sample.splitlines())
    gapped = (line for line in sample[:20_000].split("\n") if "  " in line)
    aligned = sum(bool(_TWO_GAPS.search(line)) for line in gapped)
    return best if regularity(best)[0] > (lines / 2 if aligned > 2 else 0) else ""


def _reader(text: str, separator: str) -> Any:
    return csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)


def _split(text: str, separator: str) -> list[list[str]]:
    rows: list[list[str]] = []
    reader, cells = _reader(text, separator), 0
    try:
        for row in reader:
            cells += len(row)
            if len(rows) < _MAX_LINES and cells <= MAX_CELLS:
                rows.append(row)
            elif any(row):
                raise InputError(
                    f"it is over the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells"
                )
            # A quote left open swallows the rows after it, which must not vanish in silence.
            if reader.line_num > len(rows) and any(
                _holds_rows(cell, separator, rows) for cell in row
            ):
                raise InputError(f"a quotation mark in row {len(rows)} is never closed")
    except csv.Error as error:
        raise InputError(
            f"row {len(rows) + 1} is not valid CSV; is a quote left open? ({error})"
        ) from None
    while rows and not any(map(str.strip, rows[-1])):
        rows.pop()
    if len(rows) * max(map(len, rows), default=0) > MAX_CELLS:
        raise InputError(f"it is over the limit of {MAX_CELLS:,} cells")
    return rows


def _holds_rows(cell: str, separator: str, rows: list[list[str]]) -> bool:
    if "\n" not in cell and "\r" not in cell:
        return False
    gaps = max(map(len, rows[-20:])) - 1
    looks_like_data = (
        line.count(separator) >= gaps > 1 and sum(map(str.isdigit, line)) > len(line) / 8
        for line in cell.splitlines()[1:]
    )
    return any(looks_like_data)


def _typed(rows: list[list[str]]) -> list[list[Any]]:
    """Numbers and ISO dates become cells. Whatever could be misread stays text."""
    if not rows:
        return []
    width = max(map(len, rows))
    _check_widths(rows)
    columns = zip(*(row + [""] * (width - len(row)) for row in rows), strict=True)
    return list(map(list, zip(*map(_typed_column, columns), strict=True)))


def _check_widths(rows: list[list[str]]) -> None:
    """An unquoted separator inside a name or a number shifts every later cell of its row."""
    widths = Counter(len(row) for row in rows if len(row) > 1)
    usual = max(widths, key=widths.__getitem__, default=0)
    widest = 0
    for number, row in enumerate(rows, 1):
        if len(row) > widest == usual and any(row[usual:]) and sum(map(bool, row)) > usual / 2:
            raise InputError(
                f"row {number} has {len(row)} cells where the others have {usual}: "
                "put quotes around a cell that holds the separator"
            )
        widest = max(widest, len(row))


def _typed_column(texts: tuple[str, ...]) -> list[Any]:
    distinct = set(texts)
    if not _NAME_HEADINGS.isdisjoint(map(heading_key, set(texts[:TITLE_ROWS]))):
        names = {text: tidy(text) or None for text in distinct}
        return list(map(names.__getitem__, texts))  # the id 1.10 is not the id 1.1
    numbers = set(filter(_NUMBER.fullmatch, distinct))
    others = distinct - numbers
    cells: dict[str, Any] = {text: tidy(text) or None for text in others}
    with_digits = numbers.union(filter(_EARLY_DIGIT.match, others))
    numeric, digital = (sum(map(each.__contains__, texts)) for each in (numbers, with_digits))
    if numeric >= 0.8 * digital and not any(map(_DECIMAL_COMMA.fullmatch, others)):
        cells.update(zip(numbers, map(float, map(str.strip, numbers)), strict=True))
    else:
        cells.update(zip(numbers, map(tidy, numbers), strict=True))
    # Date cells among day-first text would look like damage done by pasting.
    if not any(map(_NUMBERED_DATE.match, others)):
        for text in filter(lambda text: _ISO_DATE.fullmatch(text.strip()), others):
            with suppress(ValueError):
                cells[text] = datetime.fromisoformat(text.strip())
    return list(map(cells.__getitem__, texts))

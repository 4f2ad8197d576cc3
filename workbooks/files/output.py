"""Output files: complete or not at all, and with users' text kept as text."""

import csv
import io
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from bondrv.core.faults import InputError

_STARTS_A_FORMULA = ("=", "+", "-", "@")


def check_output(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse, before any work is done, a path that cannot or must not be written."""
    if os.path.isdir(path):
        raise InputError(f"cannot write {path}: it is a folder")
    if not os.path.isdir(path.parent):
        raise InputError(f"cannot write {path}: there is no folder {path.parent}")
    for source in inputs:
        with suppress(OSError):
            if path.samefile(source):
                raise InputError(f"{path} is an input file: choose another name for the output")
    # Replacing a file asks only for leave to write in its folder, so its own mode is looked at.
    target = Path(os.path.realpath(path))
    for place in (target.parent, target):
        if os.path.exists(place) and not os.access(place, os.W_OK):
            raise InputError(f"cannot write {path}: {place} is read-only")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary path beside `path`, which takes its place if the block ends well."""
    target = Path(os.path.realpath(path))
    temporary = target.with_name(f".bondrv-{secrets.token_hex(6)}{target.suffix}")
    try:
        yield temporary
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target)
    except OSError as error:
        is_held = isinstance(error, PermissionError) and os.path.exists(target)
        hint = "; if it is open in a spreadsheet, close it" if is_held else ""
        raise InputError(f"cannot write {path}: {error.strerror or error}{hint}") from None
    finally:
        with suppress(OSError):
            temporary.unlink()


def write_whole(path: Path, content: bytes) -> None:
    with replacing(path) as temporary:
        temporary.write_bytes(content)


def csv_text(rows: Iterable[Sequence[Any]]) -> str:
    """Rows as CSV: dates in ISO form, and numbers in full."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows([csv_cell(cell) for cell in row] for row in rows)
    return text.getvalue()


def csv_cell(cell: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets an apostrophe before it."""
    if isinstance(cell, datetime):
        return cell.date().isoformat()
    if isinstance(cell, bool):
        return str(cell).upper()
    if not isinstance(cell, str):
        return cell
    line = " ".join(cell.splitlines())
    return f"'{line}" if line.lstrip().startswith(_STARTS_A_FORMULA) else line

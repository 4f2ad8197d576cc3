"""A connection to LibreOffice, and the workbooks opened through it."""

import json
import subprocess
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from typing import Any
from uuid import uuid4

from bondrv.addin.errors import HostError
from bondrv.addin.libreoffice.office import Office
from bondrv.addin.libreoffice.worker import serial_of

START_SECONDS = 120
_REPLY_SECONDS = 600
_EXIT_SECONDS = 20
_STARTED_FOR = "BondrvPipe"
_BRIDGE = Path(__file__).with_name("bridge.py")


class CellError(str):
    """An error value such as #N/A, as opposed to text that reads like one."""


class Session:
    def __init__(self, office: Office, bridge: "subprocess.Popen[str]") -> None:
        self.office = office
        self._bridge = bridge
        self._reader = ThreadPoolExecutor(1)

    def ask(self, method: str, *arguments: Any) -> Any:
        """Run a method of `bridge.Bridge`."""
        assert self._bridge.stdin and self._bridge.stdout
        try:
            print(json.dumps([method, *arguments]), file=self._bridge.stdin, flush=True)
            line = self._reader.submit(self._bridge.stdout.readline).result(_REPLY_SECONDS)
            reply = json.loads(line)
        except (OSError, ValueError):
            self._bridge.kill()
            raise HostError("LibreOffice stopped answering; close it and try again") from None
        if "failure" in reply:
            raise HostError(f"LibreOffice failed to {method}: {' '.join(reply['failure'].split())}")
        return reply["result"]

    @contextmanager
    def open(self, path: Path | None = None) -> Iterator["Book"]:
        """A workbook, fully recalculated; with no path, a new one. It is never saved."""
        url = path.absolute().as_uri() if path else "private:factory/scalc"
        book = Book(self, self.ask("open", url))
        try:
            book.recalculate()
            yield book
        finally:
            self.ask("close", book.number)


@dataclass(frozen=True)
class Book:
    """`where` is a defined name, "Sheet!A1:B2", "A1" on the first sheet, or "Sheet!" for all."""

    session: Session
    number: int

    def recalculate(self) -> None:
        self._ask("recalculate")

    def read(self, where: str) -> list[list[Any]]:
        """Rows of floats (dates and booleans too), text ("" for a blank) and `CellError`s."""
        return [
            [CellError(cell["error"]) if isinstance(cell, dict) else cell for cell in row]
            for row in self._ask("read", where)
        ]

    def value(self, where: str) -> Any:
        return self.read(where)[0][0]

    def enter(self, where: str, formula: str) -> None:
        """Enter a formula in Excel's syntax: an array formula if `where` is several cells."""
        self._ask("enter", where, formula)

    def _ask(self, method: str, *arguments: Any) -> Any:
        return self.session.ask(method, self.number, *arguments)


def plain_value(cell: Any) -> str | float:
    """A value as Calc holds it."""
    if isinstance(cell, date):
        return serial_of(datetime(cell.year, cell.month, cell.day))
    return "" if cell is None else cell if isinstance(cell, str) else float(cell)


@contextmanager
def connect(office: Office, script: Path = _BRIDGE) -> Iterator[Session]:
    """Join the LibreOffice that is running on the profile, or else start one with no window."""
    pipe = f"bondrv{uuid4().hex[:12]}"
    bridge = subprocess.Popen(
        [office.python(), script], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    )
    # A launcher that finds LibreOffice running passes `--accept` on, but not `-env`, and exits.
    launcher = _launch(office, f"-env:{_STARTED_FOR}={pipe}", f"--accept=pipe,name={pipe};urp;")
    session, is_ours = Session(office, bridge), False
    try:
        session.ask("connect", pipe, START_SECONDS)
        is_ours = session.ask("variable", _STARTED_FOR) == pipe
        yield session
    finally:
        has_user = False
        if is_ours:
            with suppress(HostError):
                has_user = not session.ask("terminate")
        if not has_user and not _exits(launcher, _EXIT_SECONDS):
            launcher.terminate()
        elif has_user or not is_ours:
            closer = _launch(office, f"--unaccept=pipe,name={pipe};urp;")
            if not _exits(closer, _EXIT_SECONDS):
                closer.terminate()
        with suppress(OSError, ValueError):
            bridge.communicate()


def _exits(process: "subprocess.Popen[bytes]", seconds: float) -> bool:
    with suppress(subprocess.TimeoutExpired):
        process.wait(seconds)
    return process.poll() is not None


def _launch(office: Office, *arguments: str) -> "subprocess.Popen[bytes]":
    quiet = subprocess.DEVNULL
    return subprocess.Popen(
        office.command(*arguments),
        stdin=quiet,
        stdout=quiet,
        stderr=quiet,
        env=office.environment(),
    )

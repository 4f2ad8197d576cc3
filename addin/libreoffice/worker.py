"""Answers the script in LibreOffice, a line of JSON for a line, until its input closes."""

import json
import sys
from datetime import datetime, timedelta
from typing import Any

from bondrv.core.collector import collector_paused
from bondrv.udfs.declaration import DECLARATIONS

_DAY_ZERO = datetime(1899, 12, 30)


def serial_of(moment: datetime) -> float:
    """A date as a spreadsheet's number."""
    return (moment - _DAY_ZERO) / timedelta(days=1)


@collector_paused()  # a range is thousands of lists, all gone by the end of the call
def answer(request: bytes) -> str:
    name, arguments = json.loads(request)
    if name not in DECLARATIONS:
        return json.dumps(f"#ERROR {name} is not in this version of bondrv; run: bondrv install")
    result = DECLARATIONS[name].call(*map(_cells, arguments))
    return json.dumps(
        result, check_circular=False, default=lambda moment: {"date": serial_of(moment)}
    )


def _cells(argument: Any) -> Any:
    """An argument as Excel would pass it: None for a blank, and a range at its full height."""
    if not isinstance(argument, dict):
        return None if argument == "" else argument
    rows = argument["rows"]
    for row in rows:
        if "" in row:
            row[:] = [None if cell == "" else cell for cell in row]
    return rows + [[None] * argument["width"]] * (argument["height"] - len(rows))


def main() -> None:
    replies, sys.stdout = sys.stdout, sys.stderr  # a stray print must not pass for a reply
    for request in sys.stdin.buffer:
        print(answer(request), file=replies, flush=True)


if __name__ == "__main__":
    main()

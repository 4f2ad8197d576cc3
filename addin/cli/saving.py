"""How every command writes a workbook."""

import sys
from pathlib import Path

from bondrv.workbooks.files.output import write_workbook


def save_workbook(path: Path, content: bytes) -> None:
    if copy := write_workbook(path, content):
        print(
            f"Kept the old {path} as {copy}: it may hold work of yours, since it is not just as "
            "this bondrv wrote it.",
            file=sys.stderr,
        )

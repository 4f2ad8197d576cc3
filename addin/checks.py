"""What every host offers to `install`, `uninstall` and `doctor`, and the checks they share."""

import subprocess
from collections.abc import Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any, Protocol

REINSTALL = "run: bondrv install"

# Neither the current folder nor a PYTHON… variable may choose what a host's Python imports.
PYTHON_FLAGS = ("-E", "-P")

Rows = list[list[Any]]

_PROBE = "import bondrv.udfs as udfs; print(udfs.BONDRV_VERSION())"
_PROBE_SECONDS = 120


@dataclass(frozen=True)
class Check:
    link: str
    finding: str
    cure: str = ""  # empty if the link is sound


class RunningHost(Protocol):
    """Values come back as floats and text: "" for a blank, and an error as it is shown."""

    def checks(self) -> Iterator[Check]:
        """The links that show only in the running host."""

    def typed(self, formula: str) -> Any:
        """The value of a formula entered in a new workbook."""

    def recalculated(self, path: Path, address: str) -> Rows:
        """A range on a workbook's first sheet, after a full recalculation."""


class Host(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def formula_cure(self) -> str:
        """What to try if every file is in place and a formula still fails."""

    def install(self) -> str:
        """Returns what was done."""

    def uninstall(self) -> bool:
        """Returns whether there was anything to remove."""

    def checks(self) -> Iterator[Check]:
        """The links that can be checked without starting the host."""

    def start(self) -> AbstractContextManager[RunningHost]: ...


def check_interpreter(python: str) -> Check:
    """Whether the Python that a host is set to run has this version of bondrv."""
    if not python:
        return Check("interpreter", "none is set", REINSTALL)
    try:
        trial = subprocess.run(
            [python, *PYTHON_FLAGS, "-c", _PROBE],
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_PROBE_SECONDS,
        )
    except (OSError, subprocess.TimeoutExpired):
        return Check("interpreter", f"{python} does not run", REINSTALL)
    if trial.returncode:
        why = trial.stderr.strip().rpartition("\n")[2]
        return Check("interpreter", f"{python} cannot load bondrv: {why}", REINSTALL)
    if (found := trial.stdout.strip()) != version("bondrv"):
        return Check("interpreter", f"{python} has bondrv {found}, not this one", REINSTALL)
    return Check("interpreter", python)

"""Finding LibreOffice, its Python and the user's profile."""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from bondrv.addin.errors import HostError

PYTHON_CURE = (
    "add LibreOffice's Python scripting (Debian and Ubuntu: "
    "apt install python3-uno libreoffice-script-provider-python)"
)
SYSTEM_PYTHON = Path("/usr/bin/python3")
LAUNCHER_MARK = (
    "#!/bin/sh\n# Written by `bondrv install`, so that LibreOffice finds its own Python."
)


@dataclass(frozen=True)
class Office:
    program: Path  # soffice
    profile: Path  # the folder that holds `user`

    def command(self, *arguments: str) -> list[str]:
        profile = f"-env:UserInstallation={self.profile.absolute().as_uri()}"
        return [str(self.program), profile, "--headless", "--norestore", *arguments]

    def environment(self) -> dict[str, str]:
        """To start it in. It may take the first `python3` on the PATH for its own."""
        if not SYSTEM_PYTHON.is_file():
            return dict(os.environ)
        path = os.pathsep.join([str(SYSTEM_PYTHON.parent), *os.get_exec_path()])
        return {**os.environ, "PATH": path}

    @property
    def is_running(self) -> bool:
        """Whether the profile is locked. A crash also leaves the lock behind."""
        return (self.profile / ".lock").exists()

    def python(self) -> Path:
        """An interpreter that can import `uno`: LibreOffice's own, or the system's."""
        folder = self.program.resolve().parent
        bundled = (folder / "python.exe", folder / "python", folder.parent / "Resources/python")
        for python in (*bundled, SYSTEM_PYTHON):
            if python.is_file():
                trial = subprocess.run([python, "-c", "import uno"], capture_output=True)
                if trial.returncode == 0:
                    return python
        raise HostError(f"LibreOffice has no Python: {PYTHON_CURE}")


def find_office() -> Office | None:
    """The installed LibreOffice with this user's profile, which may not exist yet."""
    program = next((path for path in _usual_programs() if path.is_file()), None)
    return Office(program, user_profile()) if program else None


def is_launcher(path: Path) -> bool:
    """Whether it is one of those that `launchers` writes."""
    with suppress(OSError), path.open("rb") as file:
        return file.read(len(LAUNCHER_MARK)) == LAUNCHER_MARK.encode()
    return False


def user_profile() -> Path:
    if sys.platform == "win32":
        return Path(os.environ.get("APPDATA") or Path.home() / "AppData/Roaming") / "LibreOffice/4"
    if sys.platform == "darwin":
        return Path.home() / "Library/Application Support/LibreOffice/4"
    return Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config") / "libreoffice/4"


def _usual_programs() -> Iterator[Path]:
    if sys.platform == "win32":
        for variable in ("PROGRAMFILES", "PROGRAMFILES(X86)"):
            if variable in os.environ:
                yield Path(os.environ[variable], "LibreOffice/program/soffice.exe")
    elif sys.platform == "darwin":
        for root in (Path("/"), Path.home()):
            yield root / "Applications/LibreOffice.app/Contents/MacOS/soffice"
    for name in ("soffice", "libreoffice"):
        for folder in os.get_exec_path():
            if (found := shutil.which(name, path=folder)) and not is_launcher(Path(found)):
                yield Path(found)
    yield from sorted(Path("/opt").glob("libreoffice*/program/soffice"), reverse=True)

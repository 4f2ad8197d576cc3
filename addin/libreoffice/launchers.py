"""Launchers in bondrv's environment, for whoever starts Calc from a shell where it is activated.

A LibreOffice that embeds the system's Python takes the first `python3` on the PATH for its own,
and then cannot run a script. A launcher is first on the PATH just when that would happen.
"""

import shlex
import shutil
import sys
from contextlib import suppress
from pathlib import Path

from bondrv.addin.libreoffice.office import LAUNCHER_MARK, SYSTEM_PYTHON, Office, is_launcher

_ARGUMENTS = {"soffice": "", "libreoffice": "", "localc": " --calc"}


def environment_folder() -> Path | None:
    """What activating this virtual or conda environment puts first on the PATH."""
    is_environment = sys.prefix != sys.base_prefix or Path(sys.prefix, "conda-meta").is_dir()
    return Path(sys.executable).parent if is_environment else None


def install(office: Office) -> None:
    folder = environment_folder()
    if folder is None or office.python() != SYSTEM_PYTHON:
        return
    for name, arguments in _ARGUMENTS.items():
        path = folder / name
        if is_launcher(path) or not (path.exists() or path.is_symlink()):
            with suppress(OSError):  # in a read-only environment, doctor tells when it matters
                path.write_text(
                    f'{LAUNCHER_MARK}\nPATH="{SYSTEM_PYTHON.parent}:$PATH" '
                    f'exec {shlex.quote(str(office.program))}{arguments} "$@"\n'
                )
                path.chmod(0o755)


def uninstall() -> None:
    if folder := environment_folder():
        for path in filter(is_launcher, (folder / name for name in _ARGUMENTS)):
            path.unlink()


def misleading_environment(office: Office) -> Path | None:
    """An activated environment that would stop the scripts of a Calc started from this shell."""
    python, program = shutil.which("python3"), shutil.which(office.program.name)
    if not python or office.python() != SYSTEM_PYTHON or (program and is_launcher(Path(program))):
        return None
    root = Path(python).parent.parent
    return root if (root / "pyvenv.cfg").exists() or (root / "conda-meta").is_dir() else None

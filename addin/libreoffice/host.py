"""Installing into LibreOffice Calc, and checking each link."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from bondrv.addin.checks import REINSTALL, Check, Rows, check_interpreter
from bondrv.addin.errors import HostError
from bondrv.addin.libreoffice import launchers, profile
from bondrv.addin.libreoffice.basic import basic_source, python_in
from bondrv.addin.libreoffice.office import PYTHON_CURE, Office
from bondrv.addin.libreoffice.session import Session, connect

_SETTINGS_AND_MACROS = ("registrymodifications.xcu", "basic", "Scripts")


@dataclass(frozen=True)
class CalcHost:
    office: Office

    name = "LibreOffice"
    formula_cure = f"see that macros are not disabled (Tools > Options > Security); {PYTHON_CURE}"

    def install(self) -> str:
        self.office.python()  # without it the functions could not run
        profile.install(self.office)
        launchers.install(self.office)
        return f"installed in {self.office.profile}; reopen any workbook that shows #NAME?"

    def uninstall(self) -> bool:
        launchers.uninstall()
        return profile.uninstall(self.office)

    def checks(self) -> Iterator[Check]:
        source = profile.installed_source(self.office.profile)
        python = python_in(source or "")
        yield check_interpreter(python)
        try:
            yield Check("scripting", str(self.office.python()))
        except HostError:
            yield Check("scripting", "LibreOffice has no Python", PYTHON_CURE)
        script = profile.script_path(self.office.profile)
        if source is None or not script.exists():
            yield Check("add-in", f"it is not in {self.office.profile}", REINSTALL)
        elif source.split() != basic_source(python).split() or (
            script.read_bytes() != profile.script_source()
        ):
            yield Check("add-in", "it was changed, or is from another version", REINSTALL)
        else:
            yield Check("add-in", str(self.office.profile))

    @contextmanager
    def start(self) -> Iterator["RunningCalc"]:
        """Calc on a copy of the profile, so that a LibreOffice in use is not touched."""
        with TemporaryDirectory(prefix="bondrv-", ignore_cleanup_errors=True) as folder:
            Path(folder, "user").mkdir()
            for name in _SETTINGS_AND_MACROS:
                source, copy = self.office.profile / "user" / name, Path(folder, "user", name)
                if source.exists():
                    (shutil.copytree if source.is_dir() else shutil.copy)(source, copy)
            with connect(replace(self.office, profile=Path(folder))) as session:
                yield RunningCalc(session)


@dataclass(frozen=True)
class RunningCalc:
    session: Session

    def checks(self) -> Iterator[Check]:
        """Calc is started here on a sound PATH, which a trader's own shell may not have."""
        if root := launchers.misleading_environment(self.session.office):
            finding = f"a Calc started from this shell would take the Python of {root} for its own"
            cure = f"start Calc from the menu, or deactivate; if bondrv is in there, {REINSTALL}"
            yield Check("shell", finding, cure)

    def typed(self, formula: str) -> Any:
        with self.session.open() as book:
            book.enter("A1", formula)
            return book.value("A1")

    def recalculated(self, path: Path, address: str) -> Rows:
        with self.session.open(path) as book:
            return book.read(address)

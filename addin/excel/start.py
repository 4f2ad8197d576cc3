"""The command line that starts the server, and a trial of it without Excel."""

import subprocess
import time
from contextlib import suppress
from tempfile import TemporaryFile
from typing import Any
from uuid import uuid4

from bondrv.addin.checks import PYTHON_FLAGS, Check

# The DLL fills in $(CLSID). No shell comes between, so a failure is seen at once, and a policy
# can allow this one program.
SERVER_ARGUMENTS = (
    f"-B {' '.join(PYTHON_FLAGS)} "
    '''-c "from bondrv.addin.excel.server import serve; serve('$(CLSID)')"'''
)
_START_SECONDS = 60  # as long as the DLL waits
_LINK = "start command"


def start_command(python: str) -> str:
    return f'"{python}" {SERVER_ARGUMENTS}'


def check_start(python: str) -> Check:
    """Whether the add-in's command line gives a server that answers over COM."""
    class_id = f"{{{uuid4()}}}"
    command = start_command(python).replace("$(CLSID)", class_id)
    with TemporaryFile() as log:
        began = time.monotonic()
        quiet = subprocess.DEVNULL
        with subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=log) as server:
            try:
                while server.poll() is None and time.monotonic() < began + _START_SECONDS:
                    if release := _ask_version(class_id):
                        seconds = time.monotonic() - began
                        return Check(_LINK, f"bondrv {release} answers in {seconds:.1f} s")
                    time.sleep(0.1)
                has_stopped = server.poll() is not None
            finally:
                server.kill()
        log.seek(0)
        last_words = log.read().decode(errors="replace").strip().rpartition("\n")[2]
    if has_stopped:
        cure = f'run: "{python}" -m pip install --force-reinstall --no-deps xlwings pywin32'
        return Check(_LINK, f"Python stopped: {last_words or server.returncode}", cure)
    cure = "use Python from python.org: the Microsoft Store's cannot serve COM"
    return Check(_LINK, f"Python ran, and did not answer in {_START_SECONDS} s", cure)


def _ask_version(class_id: str) -> Any:
    """Nothing until the server is up."""
    import pythoncom
    from win32com.client.dynamic import DumbDispatch

    with suppress(pythoncom.com_error):
        server = DumbDispatch(class_id, clsctx=pythoncom.CLSCTX_LOCAL_SERVER)
        server._FlagAsMethod("CallUDF")
        return server.CallUDF("bondrv.addin.excel.server", "forward", ("BONDRV_VERSION", 1, 0))
    return None

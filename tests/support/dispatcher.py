"""xlwings' own Windows dispatcher, run on any system in a process where pywin32 is mocked.

Arguments and results are what COM carries: floats, text, tuples of rows, dates with a time zone,
`Decimal` for currency and integers for errors.
"""

import ctypes
import importlib
import io
import pickle
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, date, datetime
from types import SimpleNamespace
from unittest import mock

MISSING = -2147352572  # an omitted argument
NOT_AVAILABLE, DIVIDED_BY_ZERO, SPILL = -2146826246, -2146826281, -2146826243

_PYWIN32 = (
    "pythoncom pywintypes win32api win32con win32event win32gui win32process win32timezone "
    "win32com win32com.client win32com.server win32com.server.dispatcher win32com.server.policy "
    "win32com.server.util xlwings._win32patch"
).split()


@dataclass(frozen=True)
class Reference:
    """An Excel range with this value."""

    value: object


def as_com(value):
    """A value, or a list of rows, as Excel holds it."""
    if isinstance(value, list):
        return tuple(map(as_com, value))
    if isinstance(value, date):
        return datetime(value.year, value.month, value.day, tzinfo=UTC)
    return float(value) if type(value) is int else value


class Dispatcher:
    def __init__(self, process):
        self._process = process

    def call(self, name, *arguments, is_figure=True, from_1904=False):
        """What the add-in's VBA gets back: a value, a flat list for one row, or rows."""
        values = [a.value if isinstance(a, Reference) else a for a in arguments]
        return self._ask("forward", name, is_figure, from_1904, *values)

    def call_as_1_0(self, name, *arguments):
        """The same for xlwings' own VBA, as in an .xlsm of bondrv 1.0, which passes ranges."""
        tagged = [(True, a.value) if isinstance(a, Reference) else (False, a) for a in arguments]
        return self._ask("call", name, tagged)

    def own_wrappers(self):
        """The VBA that xlwings' own import would write."""
        return self._ask("wrappers")

    def _ask(self, *request):
        pickle.dump(request, self._process.stdin)
        self._process.stdin.flush()
        reply = pickle.load(self._process.stdout)
        if isinstance(reply, Exception):
            raise reply
        return reply


@contextmanager
def running_dispatcher():
    command = [sys.executable, "-P", __file__]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        yield Dispatcher(process)


def windows_xlwings():
    """Load xlwings as on Windows, with its exit handler. Do it in a process of its own."""
    import xlwings

    for name in _PYWIN32:
        sys.modules[name] = module = mock.MagicMock(name=name, __file__=name)
        parent, _, child = name.rpartition(".")
        if parent:
            setattr(sys.modules[parent], child, module)
    sys.modules["pywintypes"].TimeType = datetime
    sys.modules["pywintypes"].IID = str
    sys.modules["pywintypes"].com_error = type("com_error", (Exception,), {})
    sys.modules["win32timezone"].TimeZoneInfo.utc = lambda: UTC
    sys.modules["win32com.server.util"].unwrap = lambda value: None  # nothing here is wrapped
    windows_only = dict.fromkeys(("oledll", "windll", "PyDLL"), mock.MagicMock())
    with mock.patch.multiple(ctypes, create=True, **windows_only):
        windows, udfs, server = (
            importlib.import_module(f"xlwings.{name}")
            for name in ("_xlwindows", "udfs", "com_server")
        )
    xlwings.engines.add(xlwings.Engine(impl=windows.engine))
    xlwings.engines.active = xlwings.engines["excel"]
    xlwings.func, xlwings.arg, xlwings.ret = udfs.xlfunc, udfs.xlarg, udfs.xlret
    return udfs, server.XLPython()


def _range(value):
    excel_range = mock.MagicMock(Value=value, Row=1, Column=1)
    excel_range._oleobj_.GetTypeInfo().GetTypeAttr().iid = "{00020846-0000-0000-C000-000000000046}"
    rows = value if isinstance(value, tuple) else ((value,),)
    excel_range.Rows.Count, excel_range.Columns.Count = len(rows), len(rows[0])
    return excel_range


def _serve():
    udfs, server = windows_xlwings()

    def call(name, tagged):
        arguments = [_range(value) if is_range else value for is_range, value in tagged]
        return server.CallUDF("bondrv.udfs", name, arguments)

    def forward(*arguments):
        return server.CallUDF("bondrv.addin.excel.server", "forward", arguments)

    def wrappers():
        code, module = io.StringIO(), importlib.import_module("bondrv.udfs")
        udfs.generate_vba_wrapper("bondrv.udfs", module, code, SimpleNamespace(Name="a.xlam"))
        return code.getvalue()

    while sys.stdin.buffer.peek():
        method, *arguments = pickle.load(sys.stdin.buffer)
        try:
            reply = {"call": call, "forward": forward, "wrappers": wrappers}[method](*arguments)
        except Exception as error:
            reply = RuntimeError(f"in the dispatcher: {error!r}")
        pickle.dump(reply, sys.stdout.buffer)
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    _serve()

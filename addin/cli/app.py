"""The list of commands, and how their failures reach the user."""

import atexit
import errno
import gc
import io
import os
import re
import shlex
import subprocess
import sys
from collections.abc import Collection, Sequence
from importlib import import_module
from typing import Annotated, Any

import typer

from bondrv.addin.cli.cores import OBJECTS_UNCOLLECTED, ONE_THREAD

BAD_INPUT, INTERRUPTED = 2, 130
# Each command is the function of its name in a module here, which is loaded only to run it:
# the list itself must not wait for numpy.
COMMANDS = {
    "daily": ("daily", "Screen a folder of downloads, and write the morning workbook."),
    "screen": ("screen", "List the cheapest and richest bonds, and write a workbook."),
    "history": ("history", "Write residuals and z-scores for a price history."),
    "workbooks": ("workbooks", "Write the example workbooks."),
    "install": ("hosts", "Set up Excel and LibreOffice Calc."),
    "uninstall": ("hosts", "Undo what install did."),
    "doctor": ("hosts", "Check each link from a cell to Python."),
    "addin": ("hosts", "Build the Excel add-in, on any system."),
}
# Typer does not export this class, and has moved it between releases.
_UsageError: Any = typer.BadParameter.__base__


def command_line(loaded: Collection[str]) -> Any:
    """The group of all commands. Those not in `loaded` are only listed."""
    app = typer.Typer(add_completion=False, rich_markup_mode=None)
    app.callback(invoke_without_command=True)(_bondrv)
    for name, (module, summary) in COMMANDS.items():
        run = getattr(import_module(f"{__package__}.{module}"), name) if name in loaded else _listed
        app.command(name, short_help=summary)(run)
    return typer.main.get_command(app)


def _listed() -> None:
    raise RuntimeError("the command was not loaded")


def _bondrv(
    context: typer.Context,
    show_version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Bond relative value for Excel and LibreOffice Calc. Try: bondrv daily"""
    if show_version:
        from importlib.metadata import version

        print(f"bondrv {version('bondrv')}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        print(context.get_help())
        raise typer.Exit


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and give its exit status. Bad input is one line on standard error."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a console may lack a bond name's letters
    if arguments is None:  # a process of its own
        gc.set_threshold(OBJECTS_UNCOLLECTED)
        atexit.register(gc.freeze)
        for name in ONE_THREAD:  # as in its workers, whose figures must be the same
            os.environ.setdefault(name, "1")
    words = sys.argv[1:] if arguments is None else arguments
    named = [word for word in words if not word.startswith("-")][:1]
    try:
        status = command_line(named).main(arguments, "bondrv", standalone_mode=False)
        sys.stdout.flush()
    except _UsageError as error:
        command = error.ctx.command_path if error.ctx else "bondrv"
        return _refuse(f"{error.format_message()} See: {command} --help")
    except ValueError as error:
        from bondrv.core.faults import InputError

        if not isinstance(error, InputError):
            raise
        if flags := getattr(error, "flags", None):
            join = subprocess.list2cmdline if os.name == "nt" else shlex.join
            return _refuse(f"{error}. Run: {join(['bondrv', *words, *flags])}")
        return _refuse(_in_flags(str(error)) if named in (["daily"], ["screen"]) else str(error))
    except typer.Abort:
        return INTERRUPTED
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        _drop_output()
        return 1
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EFBIG, errno.EIO):
            raise
        _drop_output()
        return _refuse(f"cannot write the output: {error.strerror}")
    return status if isinstance(status, int) else 0


def _in_flags(message: str) -> str:
    """A worksheet function's message, with its cure as the command line spells it."""
    message = re.sub(r"\b(with|add|or) (?=[a-z_]+=)", r"\1 --set ", message)
    message = message.replace("needs benchmarks, a table of them, or", "needs --benchmark FILE, or")
    return message.replace("or give terms", "or give --terms FILE")


def _drop_output() -> None:
    """Or Python would try to flush it once more on its way out."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _refuse(message: str) -> int:
    line = "".join(mark for mark in " ".join(message.split()) if mark.isprintable())
    print(f"bondrv: {line}", file=sys.stderr)
    return BAD_INPUT

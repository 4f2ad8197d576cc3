"""The `bondrv` command."""

import io
import os
import sys
from collections.abc import Sequence
from importlib.metadata import version
from typing import Annotated, Any

import typer

from bondrv.addin.commands.history import history
from bondrv.addin.commands.hosts import addin, doctor, install, uninstall
from bondrv.addin.commands.screen import screen
from bondrv.addin.commands.workbooks import workbooks
from bondrv.core.faults import InputError

BAD_INPUT, INTERRUPTED = 2, 130
_COMMANDS = (screen, history, workbooks, install, uninstall, doctor, addin)
# Typer does not export this class, and has moved it between releases.
_UsageError: Any = typer.BadParameter.__base__

app = typer.Typer(add_completion=False, rich_markup_mode=None)
for _command in _COMMANDS:
    app.command()(_command)


@app.callback(invoke_without_command=True)
def _bondrv(
    context: typer.Context,
    show_version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Bond relative value for Excel and LibreOffice Calc. Try: bondrv screen"""
    if show_version or context.invoked_subcommand is None:
        print(f"bondrv {version('bondrv')}" if show_version else context.get_help())
        raise typer.Exit


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and give its exit status. Bad input is one line on standard error."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a console may lack a bond name's letters
    try:
        status = typer.main.get_command(app).main(arguments, "bondrv", standalone_mode=False)
        sys.stdout.flush()
    except _UsageError as error:
        command = error.ctx.command_path if error.ctx else "bondrv"
        return _refuse(f"{error.format_message()} See: {command} --help")
    except InputError as error:
        return _refuse(str(error))
    except typer.Abort:
        return INTERRUPTED
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    return status if isinstance(status, int) else 0


def _refuse(message: str) -> int:
    line = "".join(mark for mark in " ".join(message.split()) if mark.isprintable())
    print(f"bondrv: {line}", file=sys.stderr)
    return BAD_INPUT


if __name__ == "__main__":
    sys.exit(main())

"""The `bondrv` command."""

from bondrv.addin.cli.app import main

__all__ = ["main"]

"""How work on a spreadsheet host fails."""

from bondrv.core.faults import InputError


class HostError(InputError):
    """Excel or LibreOffice cannot be set up or driven. The message says how to mend it."""

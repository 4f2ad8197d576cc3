"""Libraries that only some commands need."""

import json
import sys
from importlib import import_module
from importlib.metadata import distribution
from typing import Any
from urllib.parse import urlparse
from urllib.request import url2pathname

from bondrv.core.faults import InputError


def import_extra(module: str, extra: str, purpose: str) -> Any:
    """The module, or a refusal that says how to install the extra that brings it."""
    try:
        return import_module(module)
    except ImportError:
        # By path: a package of this name in a public index would be somebody else's.
        origin = json.loads(distribution("bondrv").read_text("direct_url.json") or "{}")
        url = urlparse(origin.get("url", ""))
        path = url2pathname(url.path) if url.scheme == "file" else "."
        where = "in bondrv's folder, " if path == "." else ""
        raise InputError(
            f"{purpose} needs the {extra} extra: {where}run "
            f'"{sys.executable}" -m pip install "{path}[{extra}]"'
        ) from None

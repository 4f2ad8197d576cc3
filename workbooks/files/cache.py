"""`Cache`: results kept between runs. Whatever happens to it, only the time changes.

An entry is compressed JSON of plain values, so reading one runs no code.
"""

import io
import json
import os
import pickle
import re
import secrets
import zlib
from base64 import b64decode, b64encode
from contextlib import suppress
from dataclasses import fields, is_dataclass
from functools import cache
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from bondrv import core, udfs, workbooks
from bondrv.core.faults import Code, Fault, Faults

MOST_BYTES, MOST_ENTRIES = 250_000_000, 10_000

_OURS = re.compile(r"[0-9a-f]{64}(\.\w+\.part)?")
_LIBRARIES = ("bondrv", "numpy", "scipy", "holidays", "python-calamine", "charset-normalizer")
_PLAIN_KINDS = "fibM"  # numpy's floats, integers, truths and dates
_DAMAGE = (OSError, zlib.error, ValueError, TypeError, KeyError, RecursionError)


def digest(*parts: Any) -> str:
    """Of plain values. They are pickled only to be hashed, which is quicker than `repr`."""
    pickler = pickle.Pickler(content := io.BytesIO(), protocol=5)
    pickler.fast = True  # or equal values would differ by which of their objects are shared
    pickler.dump(parts)
    return sha256(content.getbuffer()).hexdigest()


class Cache:
    """With no folder it lasts only for this run."""

    def __init__(self, folder: Path | None = None) -> None:
        self._folder, self._new = folder, dict[str, Any]()

    def get(self, key: str, *kinds: type) -> Any:
        """A dataclass of the first of `kinds`, which may hold the others; None if there is none."""
        if key in self._new or self._folder is None:
            return self._new.get(key)
        path, by_name = self._path(key), {kind.__name__: kind for kind in kinds}
        try:
            text = zlib.decompress(path.read_bytes())  # which checks its own sum
            name, value = json.loads(text, object_hook=lambda part: _decoded(part, by_name))
        except _DAMAGE:
            return None
        with suppress(OSError):
            os.utime(path)  # so that it is among the last to go
        return value if name == path.name and isinstance(value, kinds[0]) else None

    def put(self, key: str, value: Any) -> None:
        self._new[key] = value
        if self._folder is None:
            return
        path = self._path(key)
        # Another run may be reading or writing the same entry.
        part = path.with_suffix(f".{secrets.token_hex(6)}.part")
        try:
            self._folder.mkdir(0o700, parents=True, exist_ok=True)
            part.write_bytes(zlib.compress(json.dumps([path.name, _encoded(value)]).encode(), 1))
            part.replace(path)
        except OSError:
            with suppress(OSError):
                part.unlink()

    def trim(self) -> None:
        """Deletes the entries that have gone longest unused, until the rest are within bounds."""
        if self._folder is None or not self._new:
            return
        found = []
        with suppress(OSError), os.scandir(self._folder) as entries:
            for entry in filter(lambda each: _OURS.fullmatch(each.name), entries):
                with suppress(OSError):
                    found.append((entry.stat().st_mtime_ns, entry.stat().st_size, entry.path))
        total = 0
        for count, (_, size, path) in enumerate(sorted(found, reverse=True), 1):
            if (total := total + size) > MOST_BYTES or count > MOST_ENTRIES:
                with suppress(OSError):
                    os.unlink(path)

    def _path(self, key: str) -> Path:
        assert self._folder is not None
        return self._folder / sha256((_code_version() + key).encode()).hexdigest()


@cache
def _code_version() -> str:
    """A checkout changes without a new release, so its files count as well."""
    files = []
    for package in (core, udfs, workbooks):
        for folder, inner, names in os.walk(package.__path__[0]):
            inner[:] = set(inner) - {"__pycache__"}
            for name in filter(lambda each: each.endswith(".py"), names):
                found = os.stat(os.path.join(folder, name))
                files.append((name, found.st_size, found.st_mtime_ns))
    return digest(sorted(files), *map(version, _LIBRARIES))


def _encoded(value: Any) -> Any:
    if isinstance(value, Fault):
        return {"fault": str(value), "code": value.code.name}
    if isinstance(value, Faults):
        return {"faults": [[row, _encoded(why)] for row, why in value.items()]}
    if isinstance(value, np.ndarray | np.datetime64):
        if value.dtype == object:
            return {"texts": [each if type(each) is str else _encoded(each) for each in value.flat]}
        data = b64encode(value.tobytes()).decode()
        return {"data": data, "dtype": value.dtype.str, "shape": value.shape}
    if is_dataclass(value):
        own = [_encoded(getattr(value, field.name)) for field in fields(value)]
        return {"kind": type(value).__name__, "fields": own}
    return list(map(_encoded, value)) if isinstance(value, list) else value


def _decoded(part: dict[str, Any], kinds: dict[str, type]) -> Any:
    if "fault" in part:
        return Fault(part["fault"], Code[part["code"]])
    if "faults" in part:
        return Faults(part["faults"])
    if "texts" in part:
        return np.array(part["texts"], object)
    if "kind" in part:
        return kinds[part["kind"]](*part["fields"])
    if (dtype := np.dtype(part["dtype"])).kind not in _PLAIN_KINDS:
        raise TypeError(dtype)
    return np.frombuffer(b64decode(part["data"]), dtype).reshape(part["shape"])[()]

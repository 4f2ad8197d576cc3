"""The one Python that answers the add-in, over xlwings' COM server."""

from datetime import datetime, timedelta
from functools import lru_cache
from typing import Any

import xlwings as xw

from bondrv.core.caches import clear_caches
from bondrv.udfs.cells.dates import DAY_ZERO, DAY_ZERO_OF_1900, DAY_ZERO_OF_1904
from bondrv.udfs.cells.results import failure_text
from bondrv.udfs.declaration import DECLARATIONS
from bondrv.udfs.recent import remember_failure
from bondrv.udfs.registration import spare_other_excels

spare_other_excels()


def serve(class_id: str) -> None:
    """Answer until Excel ends this process."""
    xw.serve(class_id)  # type: ignore[call-arg]


@xw.func
@xw.arg("*cells", ndim=2, err_to_str=True)  # or an error cell would arrive as a blank one
def forward(name, is_figure, from_1904, *cells):  # type: ignore[no-untyped-def]
    """One call from a cell. It has no type hints, since xlwings would convert by them."""
    if name not in DECLARATIONS:
        why = f"{name} is not in this version of bondrv; upgrade it, and run: bondrv install"
        remember_failure(name, why)
        return failure_text("#N/A" if is_figure else "#ERROR", why)
    _note_date_system(bool(from_1904))
    DAY_ZERO.set(DAY_ZERO_OF_1904 if from_1904 else DAY_ZERO_OF_1900)
    shown = DECLARATIONS[name].call(*cells)
    return _with_1904_serials(shown) if from_1904 else shown


@lru_cache(maxsize=1)
def _note_date_system(from_1904: bool) -> None:
    """Runs only when it changes, since the same cells then mean other dates."""
    clear_caches()


def _with_1904_serials(shown: Any) -> Any:
    if isinstance(shown, list):
        return list(map(_with_1904_serials, shown))
    if isinstance(shown, datetime):
        return (shown - datetime(1904, 1, 1)) / timedelta(days=1)
    return shown

"""How a command gets through a folder: from the cache where it can, else on every core."""

import os
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from platformdirs import user_cache_path

from bondrv.addin.cli.daily_report import tracked
from bondrv.addin.cli.helpers import Helpers
from bondrv.workbooks.files.cache import Cache
from bondrv.workbooks.files.jobs import Runner

CACHE_VARIABLE = "BONDRV_CACHE"


def cache_folder() -> Path | None:
    chosen = os.environ.get(CACHE_VARIABLE, "")
    if chosen.lower() == "off":
        return None
    return Path(chosen or user_cache_path("bondrv", appauthor=False)) / "days"


@contextmanager
def quick_runner() -> Iterator[Runner]:
    cache = Cache(cache_folder())
    try:
        with closing(Helpers()) as helpers:
            yield Runner(tracked, helpers.share, cache)
    finally:
        cache.trim()

"""Bounded caches keyed by content, which the benchmarks can empty all at once."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])

_clearers: list[Callable[[], None]] = []


def content_cache(size: int) -> Callable[[Function], Function]:
    """`lru_cache` for a pure function whose result is never changed by its callers."""

    def decorate(function: Function) -> Function:
        cached = lru_cache(maxsize=size, typed=True)(function)
        _clearers.append(cached.cache_clear)
        return cast(Function, cached)

    return decorate


def clear_caches() -> None:
    for clear in _clearers:
        clear()

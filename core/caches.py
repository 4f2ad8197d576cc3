"""Bounded caches keyed by content, which the benchmarks can empty all at once."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, Generic, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])
Value = TypeVar("Value")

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


class lazy(Generic[Value]):
    """`functools.cached_property` without the lock that makes it slow before Python 3.12."""

    def __init__(self, compute: Callable[[Any], Value]) -> None:
        self._compute, self._name = compute, compute.__name__
        self.__doc__ = compute.__doc__

    def __get__(self, instance: Any, owner: type | None = None) -> Value:
        if instance is None:
            return cast(Value, self)
        value = instance.__dict__[self._name] = self._compute(instance)
        return value

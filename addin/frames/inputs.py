"""What the program passed, as far as it shapes the result."""

from dataclasses import dataclass
from itertools import combinations, pairwise
from typing import Any

import numpy as np
import pandas as pd

from bondrv.core.faults import InputError
from bondrv.udfs.cells.column import Column
from bondrv.udfs.cells.grid import Cells, key_of
from bondrv.udfs.declaration import Answer, Declaration


@dataclass(frozen=True)
class Extent:
    """The rows of an input. Blank ones at its foot are dropped when it is read."""

    index: pd.Index
    filled: int


class Inputs:
    def __init__(self, declaration: Declaration, given: tuple[Any, ...], answer: Answer) -> None:
        names = [argument.name for argument in declaration.arguments]
        self._passed = dict(zip(names, given, strict=False))
        self._read = dict(zip(names, answer.values, strict=True))
        tail = given[len(names) :]
        after = {key_of(a): b for a, b in pairwise(tail) if isinstance(a, str)}
        for option in answer.options.given():
            self._passed.setdefault(option.name, after.get(option.name))
            self._read.setdefault(option.name, answer.options[option])
        columns = {name: each for name, each in self._read.items() if isinstance(each, Column)}
        self._many = {n: each for n, each in columns.items() if _lists(self._passed.get(n), each)}
        self._single = {n: each for n, each in columns.items() if n not in self._many}
        self._required = {each.name for each in declaration.arguments if not each.optional}

    def check(self) -> None:
        """Fail on what would spoil every row."""
        for name, column in self._single.items():
            column.faults.raise_first()
            if name in self._required and self._passed.get(name) is None:
                raise InputError(f"{name} is blank")
        indexes = {n: p.index for n, p in self._passed.items() if isinstance(p, pd.Series)}
        for (name, index), (other_name, other) in combinations(indexes.items(), 2):
            if len(index) == len(other) and not index.equals(other) and index.isin(other).all():
                raise InputError(
                    f"{name} and {other_name} have the same labels in different orders, "
                    "but rows are paired by position: reindex one"
                )

    def of_columns(self, size: int) -> Extent | None:
        """The rows of the columns that gave a result of this many, if any did."""
        lengths = [
            len(self._passed[name])
            for name, column in self._many.items()
            if max(column.shape[0], 1) == size
        ]
        if not lengths:
            return None
        passed = (self._passed[name] for name in self._many)
        labels = (each.index for each in passed if isinstance(each, pd.Series | pd.DataFrame))
        count = max(lengths)
        return Extent(next((i for i in labels if len(i) == count), pd.RangeIndex(count)), size)

    def of_bonds(self) -> Extent | None:
        passed, read = self._passed.get("bonds"), self._read.get("bonds")
        if isinstance(passed, pd.DataFrame) and isinstance(read, Cells):
            return Extent(passed.index, len(read.rows))
        return None


def _lists(value: Any, column: Column) -> bool:
    """Whether it holds a value for each row, and not one value, or one schedule for them all."""
    if isinstance(value, np.ndarray | pd.DataFrame):
        shape = value.shape
    elif isinstance(value, list | tuple | range | pd.Series | pd.Index):
        first = next(iter(value), None)
        shape = (len(value), len(first) if isinstance(first, list | tuple) else 1)
    else:
        return False
    return (*shape, 1)[:2] == (column.height, column.shape[1])

"""From the figures of lots to a row for each bond or trade, and a total for each currency."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from bondrv.core.arrays import BoolArray, FloatArray, IntArray, TextArray
from bondrv.core.faults import Code, Fault, code_of, together
from bondrv.core.rv.book.lots import Lots, Tally

NO_LABEL = "(no label)"

_NAMED = 5  # positions in one status
_NO_FACE = 1e-6
# A position may lack these and still be valued, so a sum is of those that have them.
_WHERE_KNOWN = ("cheap_value", "expected_value")


@dataclass(frozen=True, eq=False)
class Sums:
    """Every array has an entry for each row."""

    label: TextArray
    currency: TextArray
    figures: dict[str, FloatArray]
    status: list[str]
    first: IntArray  # one of its lots; -1 for a total
    is_partial: BoolArray


@dataclass(frozen=True, eq=False)
class Ledger:
    """A tally with the ids and currencies of its bonds. A currency is blank if it is not known."""

    lots: Lots
    tally: Tally
    ids: TextArray
    currency: TextArray

    @cached_property
    def trades(self) -> TextArray:
        """Each lot's label. A trade in two currencies is two, each with its currency's name."""
        label = np.where(self.lots.trade == "", NO_LABEL, self.lots.trade)
        count = Counter(each for each, _ in set(zip(label, self._currency_of_trade, strict=True)))
        is_split = np.array([count[each] > 1 for each in label], bool)
        return np.where(is_split, label + " " + self._currency_of_trade, label)

    @cached_property
    def legs(self) -> IntArray:
        """The same number for the lots of one bond in one trade."""
        return _numbered(list(zip(self.trades, self.lots.bond.tolist(), strict=True)))[1]

    @property
    def is_open(self) -> BoolArray:
        """The lots of the legs that are held or were dealt."""
        return self._open(self.legs)

    @cached_property
    def _currency_of_trade(self) -> TextArray:
        """Of each lot. One whose bond is not found takes that of another leg."""
        pairs = list(zip(self.lots.trade, self.currency[self.lots.bond], strict=True))
        usual = {label: own for label, own in pairs if own}
        return np.array([own or usual.get(label, "") for label, own in pairs], object)

    @cached_property
    def by_bond(self) -> Sums:
        bond, size = self.lots.bond, len(self.ids)
        open_ = self._open(bond)
        shown = np.bincount(bond, open_ | self._is_idle, size) > 0
        first = _first_of(bond, size)[shown]
        figures = {"face": self.tally.face, **self.tally.figures}
        sums = {name: _sums(bond, each, open_, size)[shown] for name, each in figures.items()}
        status = [self._status(lots) for lots in _members(bond, size, shown)]
        lacks = np.bincount(bond, open_ & self._has_fault, size)[shown] > 0
        for name in self.tally.figures:
            sums[name][lacks] = np.nan
        return Sums(self.ids[shown], self.currency[shown], sums, status, first, lacks)

    def by_trade(self) -> Sums:
        """A trade that lacks a leg has no figures: the rest of a hedge would mislead."""
        label, trade = _numbered(self.trades.tolist())
        size, leg, first = len(label), self.legs, _first_of(trade, len(label))
        open_ = self.is_open
        shown = np.bincount(trade, open_ | self._is_idle, size) > 0
        lacks = np.bincount(trade, open_ & self._has_fault, size) > 0
        figures = dict(self.tally.figures)
        for name in figures.keys() & {"dv01", "value"}:
            net = np.bincount(leg, figures[name]) / np.bincount(leg)
            figures[f"gross_{name}"] = np.abs(net)[leg]
        sums = {
            name: np.where(lacks, np.nan, _sums(trade, each, open_, size))[shown]
            for name, each in figures.items()
        }
        status = [self._status(rows, named=True) for rows in _members(trade, size, shown)]
        currency = self._currency_of_trade[first]
        return Sums(label[shown], currency[shown], sums, status, first[shown], lacks[shown])

    def totals(self) -> Sums:
        """A position in no known currency may belong in any of them."""
        bonds = self.by_bond
        unsure = self.lots.bond[self.tally.doubtful & self._open(self.lots.bond)]
        doubtful = np.isin(self.lots.bond[bonds.first], unsure) & ~bonds.is_partial
        idle = np.isin(self.lots.bond[bonds.first], self.lots.bond[self._is_idle])
        unknown = (bonds.currency == "") & (bonds.is_partial | idle & (bonds.figures["face"] == 0))
        currencies = list(dict.fromkeys(bonds.currency[~unknown])) or [""]
        labels, status, lacking, rows = [], [], [], []
        for currency in currencies:
            own = (bonds.currency == currency) | unknown
            missing, counted = own & bonds.is_partial, own & ~bonds.is_partial
            name = f"total {currency}".strip() if len(currencies) > 1 else "total"
            labels.append("partial " * bool(missing.any()) + name)
            status.append(_total_status(bonds.label, own, missing, doubtful, idle))
            lacking.append(missing.any())
            rows.append(
                [
                    _total(name, bonds.figures[name][counted], missing.any())
                    for name in self.tally.figures
                ]
            )
        figures = dict(zip(self.tally.figures, np.array(rows).T, strict=True))
        label, own = np.array(labels, object), np.array(currencies, object)
        return Sums(label, own, figures, status, np.full(len(rows), -1), np.array(lacking))

    def is_hedged(self, rows: Sums, totals: Sums) -> BoolArray:
        """For the rows and then the totals: whether they hold both longs and shorts."""
        bonds = self.by_bond
        size = np.abs(bonds.figures["value"])
        of_totals = [np.nansum(size[bonds.currency == each]) for each in totals.currency]
        gross = np.append(rows.figures.get("gross_value", size), of_totals)
        net = np.append(rows.figures["value"], totals.figures["value"])
        return np.abs(net) < gross * (1 - 1e-9)

    @property
    def _has_fault(self) -> BoolArray:
        return ~self.tally.faults.good(len(self.lots))

    @property
    def _is_idle(self) -> BoolArray:
        """Lots that count for nothing, and say why."""
        return (self.tally.face == 0) & ~self.tally.notes.good(len(self.lots))

    def _open(self, position: IntArray) -> BoolArray:
        """The lots of positions that were held or dealt. Lots that cancel are no position."""
        net = np.bincount(position, self.tally.face)
        return (~(np.abs(net) < _NO_FACE) | (np.bincount(position, self.tally.moved) > 0))[position]

    def _status(self, lots: Sequence[int], named: bool = False) -> str:
        """Faults come first, as a status may be cut short."""
        bonds_of: dict[str, dict[str, None]] = {}
        for said in (self.tally.faults, self.tally.notes):
            for lot in filter(said.__contains__, lots):
                bonds_of.setdefault(said[lot], {})[self.ids[self.lots.bond[lot]]] = None
        return together(
            Fault(f"{listed(list(ids))}: {why}", code_of(why)) if named else why
            for why, ids in islice(bonds_of.items(), _NAMED)
        )


def _numbered(keys: Sequence[Any]) -> tuple[TextArray, IntArray]:
    """The different keys in the order in which they come, and each entry's number among them."""
    numbers = {key: number for number, key in enumerate(dict.fromkeys(keys))}
    return np.fromiter(numbers, object), np.array([numbers[key] for key in keys], np.intp)


def _sums(row: IntArray, values: FloatArray, counted: BoolArray, size: int) -> FloatArray:
    return np.bincount(row[counted], values[counted], size).astype(float)


def _first_of(row: IntArray, size: int) -> IntArray:
    first = np.zeros(size, np.intp)
    first[row[::-1]] = np.arange(len(row))[::-1]
    return first


def _members(row: IntArray, size: int, shown: BoolArray) -> list[list[int]]:
    lots: list[list[int]] = [[] for _ in range(size)]
    for lot, number in enumerate(row.tolist()):
        lots[number].append(lot)
    return [lots[number] for number in shown.nonzero()[0].tolist()]


def _total(name: str, values: FloatArray, is_partial: bool) -> float:
    if name in _WHERE_KNOWN and len(values):
        return np.nan if np.isnan(values).all() else float(np.nansum(values))
    return np.nan if is_partial and not len(values) else float(values.sum())


def _total_status(ids: TextArray, own: BoolArray, *kinds: BoolArray) -> str:
    """Of the bonds that are missing, that are doubtful, and that have lots which do not count."""
    leads = (
        Fault(f"leaves out {kinds[0].sum():,} of {own.sum():,} positions:", Code.PARTIAL),
        Fault("includes stale or doubtful figures for", Code.DOUBT),
        Fault("does not count lots that were repaid earlier or dealt later:"),
    )
    return together(
        Fault(f"{lead} {listed(ids[these & own].tolist())}", lead.code)
        for lead, these in zip(leads, kinds, strict=True)
        if (these & own).any()
    )


def listed(names: Sequence[str]) -> str:
    more = len(names) - _NAMED
    return ", ".join(names[:_NAMED]) + f" and {more:,} more" * (more > 0)

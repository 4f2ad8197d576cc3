"""A Gaussian linear model with terms for the market, for each sector and for each issuer.

An issuer's terms touch only its own bonds, and are integrated out issuer by issuer. What is left is
one small system for the market and the sectors, so time and memory grow as the number of bonds.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bondrv.core.arrays import FloatArray, IntArray

_BATCH = 4_096  # bonds


@dataclass(frozen=True, eq=False)
class Posterior:
    """The coefficients, and for each bond what the other bonds make of its value."""

    market: FloatArray
    sector: FloatArray  # a row a sector
    issuer: FloatArray  # a row an issuer
    shared: FloatArray  # the part of each bond's value that is the market's and its sector's
    gap: FloatArray  # its value, less the estimate made without it
    variance: FloatArray  # of that estimate
    leverage: FloatArray  # the share of `gap` that its own value would close


@dataclass(frozen=True, eq=False)
class Design:
    """The terms have a row a bond. Sectors' and issuers' coefficients are standard normal."""

    market_terms: FloatArray
    market_precision: FloatArray  # the inverse of the prior covariance
    sector_terms: FloatArray
    issuer_terms: FloatArray
    issuer: IntArray  # each bond's, numbered from 0 with no gaps
    sector_of_issuer: IntArray

    @cached_property
    def _batches(self) -> list[tuple[IntArray, IntArray]]:
        """Issuers of like size, and their bonds as rows that are filled out with -1."""
        count, order = np.bincount(self.issuer), np.append(self.issuer.argsort(kind="stable"), -1)
        start, size, batches = count.cumsum() - count, np.ceil(np.log2(count)), []
        for each in np.unique(size):
            issuers = (size == each).nonzero()[0]
            steps = np.arange(count[issuers].max())
            most = max(1, _BATCH // len(steps))
            for some in np.split(issuers, range(most, len(issuers), most)):
                at = np.where(steps < count[some, None], start[some, None] + steps, -1)
                batches.append((some, order[at]))
        return batches

    @cached_property
    def _sectors(self) -> list[tuple[IntArray, IntArray]]:
        """Each sector's bonds, and the places of the coefficients that they depend on."""
        sector = self.sector_of_issuer[self.issuer]
        market, own = (np.arange(each.shape[1]) for each in (self.market_terms, self.sector_terms))
        return [
            ((sector == each).nonzero()[0], np.append(market, len(market) + each * len(own) + own))
            for each in range(sector.max() + 1)
        ]

    def given(self, values: FloatArray, precision: FloatArray, width: FloatArray) -> Posterior:
        """`precision` is 1 over each bond's noise variance, and 0 for one that is not fitted.
        `width` has a row an issuer, and multiplies the prior deviations of its coefficients."""
        known = np.column_stack([self.market_terms, self.sector_terms, values])
        left, variance = self._without_issuers(known, precision, width)

        size = len(self.market_precision)
        system = np.eye(size + len(self._sectors) * self.sector_terms.shape[1])
        system[:size, :size] = self.market_precision
        target = np.zeros(len(system))
        for rows, places in self._sectors:
            products = (known[rows, :-1].T * precision[rows]) @ left[rows]
            system[np.ix_(places, places)] += products[:, :-1]
            target[places] += products[:, -1]
        covariance = np.linalg.inv((system + system.T) / 2)
        common, (shared, residual) = covariance @ target, np.empty((2, len(values)))
        for rows, places in self._sectors:
            terms = left[rows, :-1]
            shared[rows] = known[rows, :-1] @ common[places]
            residual[rows] = left[rows, -1] - terms @ common[places]
            variance[rows] += (terms @ covariance[np.ix_(places, places)] * terms).sum(axis=1)

        pulls = self.issuer_terms.T * (precision * residual)
        own = np.column_stack([np.bincount(self.issuer, pull) for pull in pulls])
        leverage = precision * variance
        return Posterior(
            common[:size],
            common[size:].reshape(len(self._sectors), -1),
            own * width**2,
            shared,
            residual / (1 - leverage),
            variance / (1 - leverage),
            leverage,
        )

    def _without_issuers(
        self, known: FloatArray, precision: FloatArray, width: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """What of `known` each issuer's own terms cannot explain, and the variance of their sum."""
        left, variance = np.empty_like(known), np.empty(len(known))
        for issuers, rows in self._batches:
            real, columns = rows >= 0, known[rows]
            terms = self.issuer_terms[rows] * width[issuers, None]
            weighted = (terms * (precision[rows] * real)[..., None]).swapaxes(1, 2)
            bonds, size = terms.shape[1:]
            if bonds < size:  # the same, by the smaller inverse
                solved = np.linalg.inv(terms @ weighted + np.eye(bonds)) @ terms
            else:
                solved = terms @ np.linalg.inv(weighted @ terms + np.eye(size))
            left[rows[real]] = (columns - solved @ (weighted @ columns))[real]
            variance[rows[real]] = (solved * terms).sum(axis=2)[real]
        return left, variance

"""The forecast of a screened day, and how far its past lets it be trusted."""

from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from bondrv.core.arrays import BoolArray, FloatArray, IntArray, filled_down, medians_by
from bondrv.core.caches import content_cache
from bondrv.core.curves.fits.settings import Model
from bondrv.core.faults import Code, Faults
from bondrv.core.rv.desk.past import Past, latest_bp
from bondrv.core.rv.desk.scores import MIN_OBSERVATIONS
from bondrv.core.rv.desk.screened import ScreenedDay
from bondrv.core.rv.desk.specials import special_bp
from bondrv.core.rv.forecast.parts import (
    FEWEST_DATES_TO_TRADE,
    SHORTEST_SHOWN,
    SHORTEST_USED,
    Forecast,
    Parts,
    parts_by_date,
    scale_of,
)
from bondrv.core.rv.forecast.variances import MEMORY

_FEWEST_BONDS = 15
_FEWEST_OWN = 5  # prices; a gap that is seen only once or twice may be a mistake
_DAILY = 4  # the most days that usually lie between two dates
_OLD = 14  # days since the last date
_SPIKE_BP = 20.0
_LEAP = 8.0  # standard deviations, of which the filter believes half at most
_SUDDEN, _LEAST_LEAP_BP = 2 / 3, 2.0  # the share of it that came today, and its size
_STRANGE = 4.0  # standard deviations, for half of a group's bonds at once


@dataclass(frozen=True, eq=False)
class DayForecast:
    """An entry for each bond of the day."""

    figures: Forecast
    no_trade: Faults  # why a figure is missing, or is not to be dealt on
    is_leap: BoolArray  # today's residual is so far from the last ones that it may be a mistake
    remarks: Faults  # these withhold no trade

    @property
    def status(self) -> Faults:
        return Faults.joined([self.no_trade, self.remarks])


@np.errstate(all="ignore")
def forecast_day(screened: ScreenedDay, past: Past, hold: int) -> DayForecast:
    """`past` has a key for each bond of the day. Today's durations serve for every date."""
    past, group, years = past.latest(MEMORY), screened.groups.number, screened.found.years
    duration, groups = screened.day.bonds.priced.risk.duration, len(screened.groups.names)
    grid = np.where(years > SHORTEST_USED, np.vstack([past.cheap_bp, screened.sound_bp]), np.nan)
    grid[:-1][_spikes(grid / scale_of(duration))] = np.nan
    parts = _latest_parts(grid.tobytes(), duration.tobytes(), group.astype(np.intp).tobytes())
    figures = parts.forecast(hold, special_bp(screened.day.repo, group))

    live, earlier = ~np.isnan(screened.sound_bp), ~np.isnan(grid[:-1])
    of_group = np.zeros((groups, len(past.dates)), bool)
    of_group[group[earlier.nonzero()[1]], earlier.nonzero()[0]] = True
    dates, own = of_group.sum(axis=1)[group], earlier.sum(axis=0)
    gaps = np.diff(np.append(past.dates, screened.day.date)).astype(float)
    step = np.median(gaps[:-1]) if len(gaps) > 1 else 1.0

    no_trade = _without_figures(parts, live & (years <= SHORTEST_SHOWN), own, group)
    shown = live & no_trade.good(len(group))
    no_trade.add(shown & parts.too_noisy, "no trade: prices are too noisy to forecast", Code.NOISY)
    no_trade.merge(_short_pasts(dates, own).where(shown))
    if len(gaps) and gaps[-1] > max(_OLD, 3 * step):
        no_trade.add(shown, f"no trade: the past ends on {past.dates[-1]}", Code.SHORT_PAST)

    blank = np.where(shown, 1, np.nan)
    figures = Forecast(*(each * blank for each in vars(figures).values()))
    split = np.where(dates >= MIN_OBSERVATIONS, 1, np.nan)
    figures = replace(
        figures,
        lasting_bp=figures.lasting_bp * split,
        passing_bp=figures.passing_bp * split,
        range_bp=figures.range_bp * split,
    )
    count = screened.groups.count(~np.isnan(grid[-1]))[group]
    unbelieved = grid[-1] - parts.scale * (parts.lasting + parts.passing)
    is_sudden = (grid[-1] - latest_bp(grid[:-1])) / unbelieved > _SUDDEN
    is_leap = (parts.surprise > _LEAP) & is_sudden & (np.abs(unbelieved) > _LEAST_LEAP_BP)
    leaps = Faults.of(is_leap, "a gap has leapt today: it counts for little until it has lasted")
    remarks = Faults.joined([leaps, _untried(screened, count, step)])
    return DayForecast(figures, no_trade, is_leap, remarks.where(shown))


@content_cache(2)
def _latest_parts(grid: bytes, duration: bytes, group: bytes) -> Parts:
    """A morning's screen, ideas and ticket all ask for the same forecast."""
    numbers = np.frombuffer(group, np.intp)
    cheap_bp = np.frombuffer(grid).reshape(-1, len(numbers))
    return deque(parts_by_date(cheap_bp, np.frombuffer(duration), numbers), maxlen=1)[0]


def _spikes(scaled: FloatArray) -> BoolArray:
    """The earlier residuals that leap far from the ones on either side, as a wrong price does."""
    if not (np.abs(scaled) > _SPIKE_BP / 2).any():
        return np.zeros(scaled[:-1].shape, bool)
    ahead = scaled[:-1] - filled_down(scaled[::-1])[::-1][1:]
    behind = np.vstack([ahead[:1], scaled[1:-1] - filled_down(scaled)[:-2]])
    behind = np.where(np.isnan(behind), ahead, behind)
    return (np.minimum(ahead, behind) > _SPIKE_BP) | (np.maximum(ahead, behind) < -_SPIKE_BP)


def _without_figures(parts: Parts, short: BoolArray, own: IntArray, group: IntArray) -> Faults:
    faults, compared = Faults(), (own > 0) & ~np.isnan(parts.surprise)
    why = f"no forecast within {SHORTEST_SHOWN} years of maturity"
    faults.add(short, why, Code.OUT_OF_RANGE)
    usual = medians_by(group[compared], parts.surprise[compared], group.max(initial=0) + 1)
    faults.add(
        (usual[group] > _STRANGE) & ~np.isnan(parts.surprise),
        "no forecast: most of today's residuals are far from those of the past, which must be "
        "cheap_bp under the same model and groups",
        Code.NOT_COMPARABLE,
    )
    return faults


def _short_pasts(dates: IntArray, own: IntArray) -> Faults:
    faults = Faults()
    for count in np.unique(dates[dates < FEWEST_DATES_TO_TRADE]).tolist():
        why = f"no trade: the past has {count} of the {FEWEST_DATES_TO_TRADE} dates needed"
        why += ", so the figures are only typical of government bonds" * (count < MIN_OBSERVATIONS)
        faults.add(dates == count, why, Code.SHORT_PAST)
    faults.add(
        own < _FEWEST_OWN,
        f"no trade: a bond needs {_FEWEST_OWN} earlier prices of its own",
        Code.SHORT_PAST,
    )
    return faults


def _untried(screened: ScreenedDay, count: IntArray, step: float) -> Faults:
    faults, day, policy = Faults(), screened.day, screened.policy
    is_usual = policy.settings.model is Model.SMOOTH and policy.measure == "yield"
    for where, what in (
        (day.bonds.bonds.is_linker, "linkers"),
        (~day.labels.is_government, "bonds other than governments'"),
        (count < _FEWEST_BONDS, f"groups of under {_FEWEST_BONDS} bonds"),
        (np.full(len(count), step > _DAILY), "dates more than a few days apart"),
        (np.full(len(count), not is_usual), "other curves than model=smooth"),
    ):
        faults.add(where, f"the forecast was not tried on {what}", Code.UNTRIED)
    return faults

"""`Exposed`: a formula's bonds with their exposures, hazards and recoveries."""

from dataclasses import dataclass, replace

import numpy as np

from bondrv.core.bonds.terms import Workout
from bondrv.core.bonds.workouts import open_workouts
from bondrv.core.credit.cva import Yearly, years_spanned
from bondrv.core.credit.exposure import Exposures, exposures_on
from bondrv.core.curves.curve import Curve
from bondrv.core.faults import Faults, InputError
from bondrv.core.options.rate_model import RateModel
from bondrv.udfs.bonds.batch import BondBatch, read_bonds
from bondrv.udfs.cells.column import Column
from bondrv.udfs.cells.options import Options
from bondrv.udfs.credit.yearly import YearlyCells, read_yearly
from bondrv.udfs.tables.lattice_options import RATE_MODEL, VOL


@dataclass(frozen=True, eq=False)
class Exposed:
    """The good rows of a formula's bonds, with their yearly inputs."""

    batch: BondBatch
    exposures: Exposures
    yearly: dict[str, Yearly]

    def alone(self, instead: str) -> "Exposed":
        """For a function that lists one bond's dates."""
        if self.batch.rows.size > 1:
            raise InputError(f"the table lists one bond, not {self.batch.rows.size}: {instead}")
        self.batch.rows.faults.raise_first()
        self.exposures.faults.raise_first()
        return self


def read_exposed(
    bond: tuple[Column, Column, Column],
    curve: Curve,
    yearly: list[Column],
    options: Options,
    **others: Column,
) -> Exposed:
    stated = [options.peek(option) for option in options.given()]
    beside = [*bond, *others.values(), *(each for each in stated if isinstance(each, Column))]
    schedules = {column.name: read_yearly(column, beside, options) for column in yearly}
    others |= {name: schedule.rows for name, schedule in schedules.items()}
    if (vol := options[VOL]) is not None:
        if RateModel(0.0, options[RATE_MODEL]).is_normal:
            raise InputError("vol in bp is a normal vol, and this tree is lognormal: type 20%, say")
        others["vol"] = vol
    return exposed_batch(
        read_bonds(*bond, options, (), linkers=False, curve=curve, **others), curve, schedules
    )


def exposed_batch(batch: BondBatch, curve: Curve, schedules: dict[str, YearlyCells]) -> Exposed:
    batch = batch.with_perpetuals_called()
    rule, faults = batch.bonds.workout, Faults()
    by_price = (rule == Workout.WORST) | (rule == Workout.WORST_OF_NEXT)
    faults.add(
        by_price & batch.bonds.has_options,
        "this model values no call or put: add workout=maturity, next_call or a date",
    )
    bonds = replace(batch.bonds, workout=np.where(by_price, Workout.MATURITY, rule))
    flows = open_workouts(bonds).flows
    for name, schedule in schedules.items():
        faults.merge(schedule.too_short(batch.values[name], years_spanned(flows)))
    if faults:
        flows, batch = flows.take(faults.good(len(flows)).nonzero()[0]), batch.without(faults)
    yearly = {name: Yearly(each.values, batch.values[name]) for name, each in schedules.items()}
    return Exposed(batch, exposures_on(flows, curve, batch.values.get("vol")), yearly)

"""Proving that a month cannot be flown, and finding what it lacks."""

from dataclasses import dataclass, replace

import numpy as np

from tfa_dist.month.bound import proven_bound
from tfa_dist.month.formulation import formulate
from tfa_dist.month.model import Cuts, Month, Terms
from tfa_dist.month.relaxing import is_small, relax
from tfa_dist.units import Floats, Ints

_PROOF = 1e-3  # of an aircraft: well clear of floating-point error


@dataclass(frozen=True)
class Shortage:
    """Additions that would make the month's LP feasible. That it needs some is proven."""

    aircraft: Floats  # by fleet
    hours: Floats  # by family
    stranded: Ints  # legs that no aircraft can fly and come back from
    least_aircraft: float  # proven, if only aircraft are lacking


def find_shortage(month: Month, limit: Floats) -> Shortage | None:
    """Minimise what is borrowed. None means that the month is not proved infeasible."""
    bare = replace(month, profit=np.zeros_like(month.profit), stake=1.0, cuts=Cuts())
    model = formulate(bare, Terms.flat(np.zeros(month.families), limit))
    columns = model.columns
    cost = np.zeros_like(model.program.cost)
    cost[columns.extra_aircraft] = 1
    cost[columns.extra_hours] = 0.5
    cost[columns.unflown] = np.where(month.optional, 0, 8)
    model = replace(model, program=replace(model.program, cost=cost), best=np.zeros(month.legs))

    relaxation, least = None, 0.0
    for _ in range(1 if is_small(month) else 6):
        relaxation = relax(model, relaxation)
        least = -proven_bound(relaxation)
        decided = least >= _PROOF or relaxation.overdraft < 0.1
        if decided and abs(cost @ relaxation.point.values - least) < 0.1:
            break  # the values now say what is lacking, or that next to nothing is
    if relaxation is None or least < _PROOF:
        return None
    values = relaxation.point.values
    return Shortage(
        aircraft=values[columns.extra_aircraft],
        hours=values[columns.extra_hours] * month.leg_hours,
        stranded=np.flatnonzero((values[columns.unflown] > 0.1) & ~month.optional),
        least_aircraft=least,
    )

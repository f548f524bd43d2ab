"""Proving that a month cannot be flown, and finding what it lacks."""

from dataclasses import dataclass, replace

import numpy as np

from tfa_dist.month.lp import MonthLp
from tfa_dist.month.model import Cuts, Month, Penalties, Terms
from tfa_dist.month.network import build_network
from tfa_dist.units import Floats, Ints

_PROOF = 1e-3  # of an aircraft: well clear of floating-point error
_BORROWING = Penalties(aircraft=1, hours=0.5, unflown=8)  # the remedy that is named is the cheapest


@dataclass(frozen=True)
class Shortage:
    """Additions that would make the month's LP feasible. That it needs some is proven."""

    aircraft: Floats  # by fleet
    hours: Floats  # by family
    stranded: Ints  # legs that no aircraft can fly and come back from
    least_aircraft: float  # proven, if only aircraft are lacking


def find_shortage(month: Month, limit: Floats) -> Shortage | None:
    """Minimise what is borrowed. None means that the month is not proved infeasible."""
    bare = replace(month, profit=0 * month.profit, stake=1.0, penalties=_BORROWING, cuts=Cuts())
    found = MonthLp(bare, build_network(bare)).solve(Terms.flat(0 * limit, limit), 1e-4)
    if -found.bound < _PROOF:
        return None
    stranded = np.flatnonzero(found.uncovered > 0.1)
    return Shortage(found.extra_aircraft, found.extra_hours, stranded, -found.bound)

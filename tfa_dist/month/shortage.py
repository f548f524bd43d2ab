"""Proving that a month cannot be flown, and finding what it lacks."""

import logging
from dataclasses import dataclass, replace

import numpy as np

from tfa_dist.model.month import Cuts, Month, Penalties
from tfa_dist.model.network import build_network
from tfa_dist.model.resource_costs import ResourceCosts
from tfa_dist.model.side_constraints import RowName
from tfa_dist.month.lp import MonthLp
from tfa_dist.month.parameters import DEFAULT_PARAMETERS, MonthParameters
from tfa_dist.units import Floats, Ints

logger = logging.getLogger(__name__)

PROOF = 1e-3  # a shortage of this much of an aircraft or an hour is well clear of rounding errors

# The cheapest remedy is the one that is named: a higher limit first, and dropping a leg last.
_REMEDY_COSTS = Penalties(aircraft=1, resource=0.5, unflown=8)
_STRANDED = 0.1  # a leg of which this much stays unflown is named
_BROKEN = 0.05  # so is a side constraint that takes this part of the largest one's excess


@dataclass(frozen=True)
class Shortage:
    """Additions that together would make the month's LP feasible. That it needs some is proven.

    Attributes:
        aircraft: The aircraft to add, by fleet.
        use: What to add to the monthly limits, by resource row.
        stranded: The legs that no aircraft can fly and come back from.
        least_aircraft: A proven least number of aircraft to add, if nothing else is changed.
        side_constraints: The side constraints to loosen, with the most broken one first.
    """

    aircraft: Floats
    use: Floats
    stranded: Ints
    least_aircraft: float
    side_constraints: tuple[RowName, ...] = ()


def find_shortage(
    month: Month, limit: Floats, parameters: MonthParameters = DEFAULT_PARAMETERS
) -> Shortage | None:
    """Try to prove that no plan keeps the month's rules and `limit`, which is by resource row.

    The LP is solved without profits, so it only minimises what it borrows. If its bound is below
    zero, every plan must borrow. Returns None if nothing is proved.
    """
    no_profit = np.zeros_like(month.profit)
    bare = replace(month, profit=no_profit, money_scale=1.0, penalties=_REMEDY_COSTS, cuts=Cuts())
    bare = bare.with_aircraft(month.aircraft)  # an open fleet may have all that is on offer
    limit = limit[: month.open_rows.start]
    lp = MonthLp(bare, build_network(bare), parameters)
    found = lp.solve(
        ResourceCosts.flat(np.zeros_like(limit), limit), parameters.lp.proving_residual
    )
    least_cost = -found.bound
    logger.debug("Making the month feasible costs at least %.3g aircraft.", least_cost)
    if least_cost < PROOF:
        return None
    stranded = np.flatnonzero(found.uncovered > _STRANDED)
    excess = found.side_excess
    # An excess is the solver's noise if it is small beside the largest, or beside the shortage.
    noise = _BROKEN * max(excess.max(initial=0), least_cost / max(len(excess), 1))
    broken = [row for row in np.argsort(-excess, kind="stable") if excess[row] > noise]
    names = tuple(month.side_constraints.names[row] for row in broken)
    return Shortage(found.extra_aircraft, found.extra_use, stranded, least_cost, names)

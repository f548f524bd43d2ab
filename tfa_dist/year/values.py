"""What one more crew or aircraft is worth to the year's LP, estimated from its duals.

A marginal value is the rate at which the profit grows with the first sliver of one more. Where the
LP has a kink, its duals lie anywhere from that rate up to what one fewer would cost. If one fewer
leaves no solution, as with none at all, they can be as high as the solvers' penalties.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tfa_dist.errors import InfeasibleError
from tfa_dist.model.limits import Limits
from tfa_dist.model.year import Year
from tfa_dist.month.lp import takes_simplex
from tfa_dist.units import Floats
from tfa_dist.year.lp import LpSolver
from tfa_dist.year.lp_state import LpState
from tfa_dist.year.master import OVERFLOW_PENALTY
from tfa_dist.year.parameters import ValueParameters


@dataclass(frozen=True)
class ShadowPrices:
    """Marginal values of the year's LP, in money for a year.

    Attributes:
        hour: Beta, by family: one more hour in the yearly limit.
        crew: By family: one more crew, with all its limits.
        aircraft: Gamma, by fleet: one more aircraft in every month.
        crew_error: An estimate of how far `crew` is off. It is 0 only if that is exact.
        aircraft_error: The same for `aircraft`.
    """

    hour: Floats
    crew: Floats
    aircraft: Floats
    crew_error: Floats
    aircraft_error: Floats


class Growth(NamedTuple):
    """What one more of something adds to the limits of each row, all rows at once.

    Attributes:
        links: By linking constraint.
        monthly: To the months' own limits, as months by rows.
    """

    links: Floats
    monthly: Floats


def growth_per_unit(limits: Limits, step: float = 1e-5) -> Growth:
    """Return the rate at which the limits grow with `step` more units, such as crews.

    The default is short enough for the limits to be linear, and long enough for their precision.
    """
    return _growth(limits, limits.with_more_units(np.full(limits.rows, step)), step)


def growth_per_hour(limits: Limits) -> Growth:
    """Return the rate at which the limits grow with one more hour in the yearly limit."""
    step = 1e-2  # as many hours as that step of a crew
    return _growth(limits, limits.with_more_yearly_use(np.full(limits.rows, step)), step)


def _growth(limits: Limits, larger: Limits, step: float) -> Growth:
    """Divide the difference between two sets of limits by the `step` between them."""
    links = (larger.available - limits.available) / step
    return Growth(links, (larger.monthly_cap - limits.monthly_cap) / step)


class _Duals(NamedTuple):
    """The LP's duals, or masks of them: by linking constraint, months by rows, months by fleets."""

    links: np.ndarray
    monthly: np.ndarray
    aircraft: np.ndarray


def _duals(lp: LpState) -> _Duals:
    """Collect the duals from the master and the months."""
    monthly = np.array([month.limit_prices for month in lp.priced])
    return _Duals(lp.link_prices, monthly, np.array([m.aircraft_prices for m in lp.priced]))


def _meaningless(year: Year, lp: LpState) -> _Duals:
    """Mark the duals that are no prices: those of a limit of nothing, and those near a penalty."""
    limits, duals = year.limits, _duals(lp)
    flies = np.array([[month.legs > 0] for month in year.months])
    per_hour = [[m.penalties.resource * m.money_scale / m.hour_scale] for m in year.months]
    per_aircraft = [[m.penalties.aircraft * m.money_scale] for m in year.months]
    no_aircraft = np.array([month.aircraft == 0 for month in year.months])
    no_use = (limits.available <= 0) & (limits.covers & flies).any(axis=(1, 2))
    return _Duals(
        links=no_use | (2 * duals.links >= OVERFLOW_PENALTY * year.price_scale),
        monthly=flies & ((limits.monthly_cap == 0) | (2 * duals.monthly >= per_hour)),
        aircraft=flies & (no_aircraft | (2 * duals.aircraft >= per_aircraft)),
    )


def shadow_prices(year: Year, lp: LpState, tuning: ValueParameters) -> ShadowPrices:
    """Read the marginal values off the LP's duals as they stand.

    A dual that is no price counts as 0, and adds the dearest true price of its kind to the error.
    """
    limits, families = year.limits, slice(len(year.families))
    unknown = _meaningless(year, lp)
    duals = _Duals(
        *(np.where(mask, 0.0, own) for mask, own in zip(unknown, _duals(lp), strict=True))
    )
    link_rows = [link.row for link in limits.links]

    def worth(growth: Growth, links: np.ndarray, monthly: np.ndarray) -> Floats:
        """Value a growth of the limits at these prices, by family."""
        linked = np.bincount(link_rows, links * growth.links, limits.rows)
        by_row = linked + (monthly * growth.monthly).sum(axis=0)
        return np.bincount(limits.owner, by_row)[families].astype(float)

    per_crew = growth_per_unit(limits)
    crew, aircraft = worth(per_crew, duals.links, duals.monthly), duals.aircraft.sum(axis=0)
    dearest_hour = (limits.prices(duals.links) + duals.monthly).max()
    unpriced_hours = np.minimum(worth(per_crew, *unknown[:2]), limits.yearly[families])
    crew_error = tuning.noise * crew.max() + dearest_hour * unpriced_hours
    aircraft_error = tuning.noise * aircraft.max() + duals.aircraft.max() * unknown.aircraft.sum(0)
    if len(lp.price_error):
        # Before the master is feasible, its prices are penalties, and so is their distance.
        moved = np.minimum(lp.price_error[families], max(dearest_hour, year.price_scale))
        crew_error += tuning.caution * moved * limits.yearly[families]
        crew_error += tuning.unsettled * crew.max()
    if len(lp.aircraft_error):
        aircraft_error += tuning.caution * np.minimum(lp.aircraft_error, aircraft.max())
    hour = worth(growth_per_hour(limits), duals.links, duals.monthly)
    return ShadowPrices(hour, crew, aircraft, crew_error, aircraft_error)


def estimate_values(year: Year, lp: LpState, solver: LpSolver) -> ShadowPrices:
    """Estimate the marginal values of a year that is too large to be solved exactly.

    They are the duals of `lp`, unless some of those may be penalties. Then the LP is solved twice
    more, with a sliver more of every family's crews and then of every fleet's aircraft. Each kind
    has some to spare there, so its duals are those of one more.
    """
    tuning = solver.parameters.values
    found = shadow_prices(year, lp, tuning)
    # The simplex method ends at a vertex of the duals, which is often the one with a penalty.
    simplex = any(m.legs and takes_simplex(m, solver.workers.parameters) for m in year.months)
    if not simplex and not any(mask.any() for mask in _meaningless(year, lp)):
        if year.options > tuning.kink_options or year.has_own_costs:
            return found
        return _with_kinks(found, year, lp, solver)

    slivers = np.where(np.arange(year.limits.rows) < len(year.families), tuning.sliver, 0.0)
    more_crews = year.under(year.limits.with_more_units(slivers))
    more_aircraft = year.with_aircraft(np.add(m.aircraft, tuning.sliver) for m in year.months)
    try:
        crews = shadow_prices(more_crews, solver.solve(more_crews, lp), tuning)
        fleets = shadow_prices(more_aircraft, solver.solve(more_aircraft, lp), tuning)
    except InfeasibleError:  # `lp` was only nearly feasible
        return found
    # A value falls as more is added, so the first sliver may be worth somewhat more than these.
    # That holds for a value of 0 too, whose error is sized by the profit per crew or aircraft.
    noise = tuning.noise * abs(lp.master.profit)
    all_crews = year.limits.units[:, : len(year.families)].mean(axis=0).sum()
    all_aircraft = sum(sum(month.aircraft) for month in year.months) / len(year.months)
    crew_error = crews.crew_error + tuning.sliver * crews.crew + noise / max(all_crews, 1)
    aircraft_error = (
        fleets.aircraft_error + tuning.sliver * fleets.aircraft + noise / max(all_aircraft, 1)
    )
    return ShadowPrices(crews.hour, crews.crew, fleets.aircraft, crew_error, aircraft_error)


def _with_kinks(found: ShadowPrices, year: Year, lp: LpState, solver: LpSolver) -> ShadowPrices:
    """Add to each aircraft's error twice what its value changes with a trace more of every fleet.

    The LP's profit has kinks at whole aircraft, where a dual can lie anywhere between the values of
    one more and of one fewer.
    """
    tuning = solver.parameters.values
    more = year.with_aircraft(np.add(m.aircraft, tuning.trace) for m in year.months)
    try:
        beyond = shadow_prices(more, solver.solve(more, lp), tuning)
    except InfeasibleError:  # `lp` was only nearly feasible
        return found
    moved = np.abs(found.aircraft - beyond.aircraft)
    return replace(found, aircraft_error=found.aircraft_error + tuning.caution * moved)

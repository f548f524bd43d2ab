"""Broadcasting prices to the months: the steps that both methods for the year's LP share."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from tfa_dist.model.limits import Limits
from tfa_dist.model.resource_costs import ResourceCosts
from tfa_dist.model.year import Year
from tfa_dist.month.shortage import PROOF, Shortage
from tfa_dist.month.solver import MonthSolver, PricedMonth
from tfa_dist.units import Floats
from tfa_dist.year.infeasibility import months_infeasible, year_infeasible
from tfa_dist.year.master import Master, MonthColumn
from tfa_dist.year.parameters import YearLpParameters
from tfa_dist.year.workers import Call, Workers

logger = logging.getLogger(__name__)


def flat_costs(limits: Limits, link_prices: Floats) -> list[ResourceCosts]:
    """Return what each month pays for resources at these prices, with no target to keep near."""
    return list(map(ResourceCosts.flat, limits.prices(link_prices), limits.monthly_cap))


def price_months(
    year: Year, workers: Workers, costs: Sequence[ResourceCosts], tolerance: float
) -> tuple[PricedMonth, ...]:
    """Have every month solve its pricing problem (CGSP) under its `costs`, to this residual.

    Raises:
        InfeasibleError: Some month is proved to have no solution.
    """
    answers = workers.ask(partial(MonthSolver.price, tolerance=tolerance), costs=costs)
    shortages = {m: each for m, each in enumerate(answers) if isinstance(each, Shortage)}
    if shortages:
        raise months_infeasible(year, shortages)
    return tuple(each for each in answers if isinstance(each, PricedMonth))


def lagrangian_bound(year: Year, workers: Workers, link_prices: Floats, tolerance: float) -> float:
    """Prove a bound on the year's profit at these prices. The months keep their warm starts.

    `link_prices` are by linking constraint. Each month is solved to the residual `tolerance`.
    """
    workers.hold(year.months)
    costs = flat_costs(year.limits, link_prices)
    months = workers.ask(partial(MonthSolver.bound, tolerance=tolerance), costs=costs)
    return sum(months) + year.limits.dual_value(link_prices)


def aircraft_change(before: Sequence[PricedMonth], after: Sequence[PricedMonth]) -> Floats:
    """Return how far a round has moved the yearly value of an aircraft, by fleet."""
    return np.abs(sum(m.aircraft_prices for m in after) - sum(m.aircraft_prices for m in before))


def require_flyable(year: Year, workers: Workers, months: Sequence[int]) -> None:
    """Raise InfeasibleError if the LP of one of these months is proved infeasible."""
    cap = year.limits.monthly_cap
    calls = [Call(m, partial(MonthSolver.shortage, limit=cap[m])) for m in months]
    answers = zip(months, workers.run(calls), strict=True)
    shortages = {m: shortage for m, shortage in answers if shortage}
    if shortages:
        raise months_infeasible(year, shortages)


def columns_of(priced: Sequence[PricedMonth | None]) -> tuple[MonthColumn, ...]:
    """Turn the months' answers, from January on, into columns of the master. None is skipped."""
    return tuple(MonthColumn(m, p.profit, p.use, p.exact) for m, p in enumerate(priced) if p)


def phase_one(
    year: Year, workers: Workers, columns: tuple[MonthColumn, ...], parameters: YearLpParameters
) -> tuple[MonthColumn, ...]:
    """Add columns that save resources, whatever their profit, until the master is feasible.

    Returns:
        The old `columns` and the new. They may still leave the master infeasible.

    Raises:
        InfeasibleError: It is proved that no columns can keep the linking constraints.
    """
    limits = year.limits
    free = year.with_decisions(limits.decisions.costing(np.zeros(len(limits.decisions))))
    unit_prices = np.full(len(limits.links), year.price_scale)
    proven, proof = 0.0, np.zeros(len(limits.links))  # the overflow, and the weights that prove it
    for _ in range(parameters.feasibility_rounds):
        without_profit = [replace(column, profit=0.0) for column in columns]
        master = Master(free, without_profit).relax(ceiling=unit_prices)
        overflow = master.overflow.sum()
        logger.debug("Phase one: an overflow of %.4g, of which %.4g is proven", overflow, proven)
        if master.feasible or proven > max(parameters.proven_overflow * overflow, PROOF):
            break
        weights = master.link_prices / year.price_scale
        priced = workers.ask(MonthSolver.minimise_use, costs=flat_costs(limits, weights))
        columns += columns_of(priced)
        missing = -sum(month.bound for month in priced) - free.limits.dual_value(weights)
        if missing > proven:
            proven, proof = missing, weights
        elif proven > PROOF:
            break
    if proven > PROOF:
        # An hour that is cut can relieve several linking constraints at once.
        raise year_infeasible(year, proven / limits.prices(proof).max(), proof)
    return columns

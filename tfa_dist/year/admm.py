"""ADMM on the linking constraints: a month also pays for its squared distance from its allocation.

Families that can stand in for each other make the months swing by thousands of hours at the
slightest change of price. Column generation needs many rounds to find such kinks, and each swing
spoils the kernel's warm start. Here the months move little, and may be solved roughly at first.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from tfa_dist.model.limits import YEAR
from tfa_dist.model.resource_costs import ResourceCosts
from tfa_dist.model.year import Year
from tfa_dist.month.solver import PricedMonth
from tfa_dist.units import Floats
from tfa_dist.year import pricing
from tfa_dist.year.column_generation import generate_columns
from tfa_dist.year.lp_state import LpState
from tfa_dist.year.master import MasterSolution, nearest_allocation
from tfa_dist.year.parameters import AdmmParameters, YearParameters
from tfa_dist.year.workers import Workers


def iterate_admm(
    year: Year, workers: Workers, lp: LpState, gap: float, parameters: YearParameters
) -> Iterator[LpState]:
    """Solve the year's LP by ADMM, going on from `lp`, and yield the state after each round.

    It stops once the prices have settled and the bound is within this relative `gap` of the LP's
    estimated profit. The gap allowed grows with each round, and is twice as wide after
    `admm.doubling_rounds`. It is wider still once it has stopped closing. If the rounds run out or
    one fails, column generation finishes.
    """
    tuning = parameters.admm
    while not lp.converged and lp.rounds < tuning.rounds:
        if lp.rounds == tuning.patience and not lp.master.feasible:
            pricing.phase_one(year, workers, lp.columns, parameters.lp)  # only for its proof
        first, last = tuning.residuals
        tolerance = max(first * tuning.tightening**lp.rounds, last)
        stepped = step_admm(year, workers, lp, tolerance, tuning)
        if stepped is None:
            break
        gap_before, lp = lp.gap, stepped
        settled = _settled(year, lp, gap, parameters)
        if settled and lp.gap > gap:  # without the squares, the duals give a tighter bound
            bound = pricing.lagrangian_bound(year, workers, lp.link_prices, tolerance)
            lp = replace(lp, bound=min(lp.bound, bound))
        enough = gap * (1 + lp.rounds / tuning.doubling_rounds)
        if lp.gap > tuning.stalling * gap_before:  # the kernel's accuracy has run out
            enough = max(enough, tuning.stalled_gap * gap)
        lp = replace(lp, converged=settled and lp.gap <= enough)
        yield lp
    yield from generate_columns(year, workers, lp, gap, parameters)


def _settled(year: Year, lp: LpState, gap: float, parameters: YearParameters) -> bool:
    """Tell whether the months keep the limits, at prices that have stopped moving.

    Prices that hardly move are not right yet while they are paid for hours that go unused.
    """
    slack = year.limits.slack(np.array([month.use for month in lp.priced]), lp.master.decisions)
    wasted = lp.link_prices @ np.abs(slack) > parameters.admm.waste * gap * abs(lp.master.profit)
    return lp.master.feasible and not wasted and lp.prices_settled(year, gap, parameters.lp)


def step_admm(
    year: Year,
    workers: Workers,
    lp: LpState,
    tolerance: float,
    tuning: AdmmParameters,
    price: Callable[[Sequence[ResourceCosts]], tuple[PricedMonth, ...]] | None = None,
) -> LpState | None:
    """Make one round: solve the months near their allocation, to this residual, and allocate anew.

    If `price` is given, it solves the months in its own way.

    Returns:
        The new state, or None if the master's solver gives up.
    """
    limits, before = year.limits, lp.master
    rho = tuning.rho * lp.step * year.price_scale / max(year.workload.max(), year.hour_scale)
    prices = limits.prices(lp.link_prices)
    targets = limits.after(before.decisions).filled(before.use, year.workload)
    costs = [
        ResourceCosts(own, cap, target, np.zeros_like(own), rho)
        for own, cap, target in zip(prices, limits.monthly_cap, targets, strict=True)
    ]
    priced = price(costs) if price else pricing.price_months(year, workers, costs, tolerance)
    bound = sum(month.bound for month in priced) + limits.dual_value(lp.link_prices)
    master = _allocate(year, priced, prices, targets, rho, tuning)
    if master is None:
        return None

    # The prices are off by their last move, and by how far the months' marginal values differ.
    new_prices = limits.prices(master.link_prices)
    marginal = np.array([month.marginal - month.limit_prices for month in priced])
    disagreement = year.workload @ np.abs(marginal - new_prices) / (year.workload.sum() or 1)
    step = lp.step * _rho_factor(year, priced, before, master, tuning)
    return LpState(
        # Three rounds of columns are enough for column generation to take over.
        columns=lp.columns[-2 * YEAR :] + pricing.columns_of(priced),
        link_prices=master.link_prices,
        master=master,
        bound=min(lp.bound, bound),
        priced=priced,
        step=float(np.clip(step, *tuning.steps)),
        rounds=lp.rounds + 1,
        price_error=np.abs(new_prices - prices).max(axis=0) + disagreement,
        aircraft_error=pricing.aircraft_change(lp.priced, priced),
        charges=lp.charges,
    )


def _rho_factor(
    year: Year,
    priced: tuple[PricedMonth, ...],
    before: MasterSolution,
    after: MasterSolution,
    tuning: AdmmParameters,
) -> float:
    """Return the factor on rho that balances ADMM's two residuals.

    Rho rises if the months keep missing an allocation that stands still, and falls if it travels.
    """
    missed = float(np.linalg.norm([month.use for month in priced] - after.use))
    moved = float(np.linalg.norm((after.use - before.use) * year.limits.covers.any(axis=0)))
    low, high = tuning.balance
    if moved > high * missed or missed + moved < tuning.noise * year.hour_scale:
        return tuning.fall
    return tuning.rise if moved < low * missed else 1.0


def _allocate(
    year: Year,
    priced: tuple[PricedMonth, ...],
    prices: Floats,
    targets: Floats,
    rho: float,
    tuning: AdmmParameters,
) -> MasterSolution | None:
    """Find the allocation within the limits that is nearest to what the months ask for.

    `prices` and `targets` are those that the months answered, as months by rows. The profit is an
    estimate: the months' own, with what they leave over or lack valued at the new prices.
    """
    limits, use = year.limits, np.array([month.use for month in priced])
    targets = np.where(prices > 0, targets, np.minimum(targets, use))  # what is free binds nobody
    asked = targets + tuning.overshoot * (use - targets) + prices / rho
    nearest = nearest_allocation(limits, asked, rho, year.hour_scale)
    if nearest is None:
        return None
    allocation, taken, link_prices = nearest

    slack = limits.slack(use, taken)
    profit = sum(month.profit for month in priced) + link_prices @ slack
    return MasterSolution(
        weights=np.zeros(0),
        decisions=taken,
        profit=float(profit - taken @ limits.decisions.cost),
        use=limits.after(taken).shrink(allocation),
        overflow=np.maximum(-slack, 0),
        link_prices=link_prices,
        feasible=bool(-slack.min() <= tuning.slack * use.sum()),
    )

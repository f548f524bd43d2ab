"""From the kernel's nearly feasible months to an LP solution whose profit is no estimate."""

from functools import partial

import numpy as np

from tfa_dist.model.limits import YEAR
from tfa_dist.model.resource_costs import ResourceCosts
from tfa_dist.model.year import Year
from tfa_dist.month.solver import MonthSolver
from tfa_dist.units import Floats, Mask, relative_gap
from tfa_dist.year.lp_state import LpState
from tfa_dist.year.master import Master, MasterSolution
from tfa_dist.year.parameters import YearParameters
from tfa_dist.year.plans import costs_toward
from tfa_dist.year.pricing import columns_of, require_flyable
from tfa_dist.year.workers import Call, Workers


def certify(
    year: Year, workers: Workers, lp: LpState, gap: float, parameters: YearParameters
) -> MasterSolution | None:
    """Find a mix of exactly feasible columns that keeps the limits, within `gap` if it can be had.

    Each month is solved exactly for its allocation, on the options that the kernel favours. If some
    cannot keep to their allocation, others are solved again to make up for them.

    Returns:
        The master's solution over those columns, or None if none was found that keeps the limits.

    Raises:
        InfeasibleError: Some month turns out to have no solution.
    """
    if lp.exact:
        return lp.master
    limits, tuning = year.limits, parameters.certifying
    dearest = limits.prices(lp.link_prices).max(axis=0) + tuning.least_price * year.price_scale
    allocation = (1 - 1e-6) * year.filled(lp.master.use)  # the margin is for rounding error
    near = costs_toward(year, lp, allocation, parameters.plans)
    columns = tuple(column for column in lp.columns if column.exact)
    use, unsolved, best = allocation, np.ones(YEAR, dtype=bool), None
    for count, reach, factor in tuning.attempts:
        asked = _months_to_ask(year, use - allocation, unsolved, count)
        # The months that are asked shed twice what the year lacks, so that a mix can fit.
        lack = np.minimum(limits.room(use, year.workload * np.isin(range(YEAR), asked)), 0)
        targets = np.maximum(use + 2 * lack, 0)
        calls = []
        for m in asked:
            cap = limits.monthly_cap[m]
            costs = ResourceCosts(np.zeros_like(cap), cap, targets[m], factor * dearest)
            work = partial(MonthSolver.certify, near=near[m], costs=costs, reach=reach)
            calls.append(Call(m, work))
        priced = dict(zip(asked, workers.run(calls), strict=True))
        columns += columns_of([priced.get(m) for m in range(YEAR)])
        unsolved = ~np.isin(range(YEAR), [column.month for column in columns])
        if unsolved.any():
            continue
        master = Master(year, columns).relax()  # more columns never make it worse
        use = master.use
        best = master if master.feasible else None
        if best and relative_gap(lp.bound, best.profit) <= gap:
            break
    require_flyable(year, workers, np.flatnonzero(unsolved).tolist())
    return best


def _months_to_ask(year: Year, excess: Floats, unsolved: Mask, count: int) -> list[int]:
    """Pick `count` months to solve exactly, or all that are `unsolved` if those are more.

    After those come the months with the least `excess` over their allocation (months by rows),
    since the others have shown that they cannot shed any. Among equals, the busiest comes first.
    """
    over = np.maximum(excess, 0).sum(axis=1).round(3)
    order = np.lexsort((-year.workload, over, ~unsolved))
    return order[: max(count, unsolved.sum())].tolist()

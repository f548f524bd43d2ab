"""From the kernel's nearly feasible months to an LP solution whose profit is a fact."""

from functools import partial

import numpy as np

from tfa_dist.month.model import Terms
from tfa_dist.month.solver import MonthSolver
from tfa_dist.units import MONTHS
from tfa_dist.year.master import Blend
from tfa_dist.year.model import Year
from tfa_dist.year.pricing import Pricing, columns_of, master_of, quota, require_flyable
from tfa_dist.year.steering import Steering
from tfa_dist.year.team import Call, Team

# Each attempt: how many months it asks, the regret in stakes up to which it offers an option, and
# how many times its price an hour beyond the target costs.
_ATTEMPTS = (12, 1e-3, 2), (4, 0.02, 5), (12, 0.2, 20)


def certify(year: Year, team: Team, state: Pricing) -> Blend | None:
    """A blend of exactly feasible columns that keeps the limits, if one is found.

    Each month is solved for its allocation. If some cannot keep to it, others make up for them.
    """
    if state.exact:
        return state.blend
    limits, every = year.limits, range(len(MONTHS))
    dearest = limits.prices(state.row_prices).max(axis=0) + 0.05 * year.hour_stake
    columns = tuple(column for column in state.columns if column.exact)
    hours = allocation = (1 - 1e-6) * quota(year, state.blend.hours)
    near = Steering(year, state).terms(allocation)
    for count, reach, factor in _ATTEMPTS:
        excess = np.maximum(hours - allocation, 0).sum(axis=1).round(3)
        lacking = ~np.isin(every, [column.month for column in columns])
        asked = np.lexsort((-year.workload, excess, ~lacking))[: max(count, lacking.sum())].tolist()
        lack = np.minimum(limits.room(hours, year.workload * np.isin(every, asked)), 0)
        targets = np.maximum(hours + 2 * lack, 0)
        terms = [Terms(0 * dearest, limits.monthly_cap, t, factor * dearest) for t in targets]
        calls = [
            Call(m, partial(MonthSolver.certify, near=near[m], terms=terms[m], reach=reach))
            for m in asked
        ]
        quotes = dict(zip(asked, team.run(calls), strict=True))
        columns += columns_of([quotes.get(m) for m in every])
        if len({column.month for column in columns}) == len(MONTHS):
            if (blend := master_of(year, columns).relax()).feasible:
                return blend
            hours = blend.hours
    require_flyable(year, team, sorted(set(every) - {column.month for column in columns}))
    return None

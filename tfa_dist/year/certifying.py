"""From PDLP's nearly feasible months to an LP solution whose profit is a fact."""

from functools import partial

import numpy as np

from tfa_dist.month.model import Terms
from tfa_dist.month.solver import MonthSolver
from tfa_dist.units import MONTHS
from tfa_dist.year.master import Blend
from tfa_dist.year.model import Year
from tfa_dist.year.pricing import Pricing, columns_of, master_of, quota, require_flyable
from tfa_dist.year.team import Call, Team

# Each attempt: how many months it asks, among how many fleets a leg may choose, and how many
# times its price an hour beyond the target costs.
_ATTEMPTS = (12, 2, 2), (4, 3, 5), (4, 8, 20), (12, 8, 20)


def certify(year: Year, team: Team, state: Pricing) -> Blend | None:
    """A blend of exactly feasible columns that keeps the limits, if one is found.

    Each month is solved for its allocation. If some cannot keep to it, others make up for them.
    """
    if all(column.exact for column in state.columns):
        return state.blend
    limits, every = year.limits, range(len(MONTHS))
    dearest = limits.prices(state.row_prices).max(axis=0) + 0.05 * year.hour_stake
    columns = tuple(column for column in state.columns if column.exact)
    hours = allocation = (1 - 1e-6) * quota(year, state.blend.hours)
    for count, choices, factor in _ATTEMPTS:
        excess = np.maximum(hours - allocation, 0).sum(axis=1).round(3)
        asked = np.lexsort((-year.workload, excess))[:count].tolist()
        lack = np.minimum(limits.room(hours, year.workload * np.isin(every, asked)), 0)
        targets = np.maximum(hours + 2 * lack, 0)
        terms = [Terms(0 * dearest, limits.monthly_cap, t, factor * dearest) for t in targets]
        calls = [
            Call(m, partial(MonthSolver.certify, terms=terms[m], choices=choices)) for m in asked
        ]
        quotes = dict(zip(asked, team.run(calls), strict=True))
        columns += columns_of([quotes.get(m) for m in every])
        if unsure := sorted(set(every) - {column.month for column in columns}):
            require_flyable(year, team, unsure)
            return None
        if (blend := master_of(year, columns).relax()).feasible:
            return blend
        hours = blend.hours
    return None

"""The year's LP, by the method that is asked for or that suits its size."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tfa_dist.model.month import ResourceCosts
from tfa_dist.model.year import Year
from tfa_dist.month.lp import takes_simplex
from tfa_dist.units import MONTHS
from tfa_dist.year.admm import iterate_admm
from tfa_dist.year.column_generation import generate_columns
from tfa_dist.year.lp_state import LpState, columns_of, price_months
from tfa_dist.year.master import Master
from tfa_dist.year.parameters import YEAR_LP
from tfa_dist.year.workers import Workers


class LpSettings(NamedTuple):
    method: str
    gap: float  # that is wanted of the run; the LP goes well below it


def method_for(year: Year, method: str) -> str:
    faster = "columns" if year.options <= YEAR_LP.columns_options else "proximal"
    return faster if method == "auto" else method


def open_lp(year: Year, workers: Workers, earlier: LpState | None = None) -> LpState:
    """Hold each month to a quota. What the months would pay for more is near the best price.

    The quota starts from the allocation of an `earlier`, related LP, whose columns are kept.
    """
    limits, cap = year.limits, year.limits.monthly_cap
    quotas = year.filled(earlier.master.use if earlier else np.zeros((len(MONTHS), len(cap))))
    penalty = np.full(len(cap), YEAR_LP.opening_penalty * year.price_scale)
    costs = [ResourceCosts(0 * cap, cap, quota, penalty) for quota in quotas]
    priced = price_months(year, workers, costs, YEAR_LP.opening_residual)

    busy = year.workload >= year.workload.max() / 10
    marginal = np.median(np.array([month.marginal for month in priced])[busy], axis=0).clip(0)
    prices = np.array([marginal[k.row] * (len(k.months) == len(MONTHS)) for k in limits.links])
    known = tuple(c for c in (earlier.columns if earlier else ()) if (c.use <= cap).all())
    master = Master(year, columns := known + columns_of(priced)).relax()
    if all(map(takes_simplex, year.months)):
        return LpState(columns, prices, master)
    use = np.array([month.use for month in priced])  # columns this rough would mislead a master
    return LpState(known, prices, replace(master, use=use, feasible=False))


def solve_lp(year: Year, workers: Workers, lp: LpState, settings: LpSettings) -> Iterator[LpState]:
    """Yield the state after each round."""
    columns = method_for(year, settings.method) == "columns"
    exact = columns and all(map(takes_simplex, year.months))
    part, least = YEAR_LP.simplex_gap if exact else YEAR_LP.kernel_gap
    iterate = generate_columns if columns else iterate_admm
    return iterate(year, workers, lp, max(part * settings.gap, least))

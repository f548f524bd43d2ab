"""Column generation on the paper's master (CGMP), whose prices move within a box."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tfa_dist.model.year import Year
from tfa_dist.units import Floats
from tfa_dist.year import lp_state
from tfa_dist.year.lp_state import LpState
from tfa_dist.year.master import Master
from tfa_dist.year.parameters import ADMM, COLUMNS
from tfa_dist.year.workers import Workers


def generate_columns(year: Year, workers: Workers, lp: LpState, gap: float) -> Iterator[LpState]:
    """Yield the state after each round, until the bound meets the unboxed master's value."""
    while not lp.converged:
        if lp.rounds % ADMM.rounds == COLUMNS.patience and not lp.master.feasible:
            lp = replace(lp, columns=lp_state.phase_one(year, workers, lp.columns))
        prices, held_back = _boxed_prices(year, lp)

        open_gap = (lp.bound - lp.master.profit) / year.profit_scale
        tolerance = float(np.clip(COLUMNS.accuracy * open_gap, *COLUMNS.residuals))
        costs = lp_state.flat_costs(year.limits, prices)
        priced = lp_state.price_months(year, workers, costs, tolerance)
        bound = sum(month.bound for month in priced) + year.limits.dual_value(prices)
        exact = all(month.exact for month in priced)

        if bound < lp.centre_bound:  # the box moves to the better prices
            moved = np.zeros(0) if exact else lp_state.aircraft_change(lp.priced, priced)
            lp = replace(lp, link_prices=prices, priced=priced, aircraft_error=moved)
            lp = replace(lp, centre_bound=bound, bound=min(lp.bound, bound))
            step = lp.step * 2 if held_back else lp.step
        else:
            step = max(lp.step / 2, COLUMNS.least_step)

        columns = lp.columns + lp_state.columns_of(priced)
        master = Master(year, columns).relax()
        off = np.abs(year.limits.prices(master.link_prices - lp.link_prices)).max(axis=0)
        lp = replace(lp, columns=columns, master=master, step=step, rounds=lp.rounds + 1)
        lp = replace(lp, price_error=np.zeros(0) if exact else off)
        yield (lp := replace(lp, converged=_converged(year, lp, gap)))


def _boxed_prices(year: Year, lp: LpState) -> tuple[Floats, bool]:
    """The master's prices within the box, and whether the box held them back."""
    centre = lp.link_prices
    if np.isinf(lp.centre_bound):
        return centre, False
    reach = COLUMNS.box * lp.step * max(centre.max(), 0.05 * year.price_scale)
    prices = Master(year, lp.columns).relax(np.maximum(centre - reach, 0), centre + reach)
    return prices.link_prices, bool(np.abs(prices.link_prices - centre).max() > 0.99 * reach)


def _converged(year: Year, lp: LpState, gap: float) -> bool:
    # Near a profit of zero, the bound's own rounding would outweigh any relative gap.
    allowed = gap * max(abs(lp.bound), year.profit_scale / 4)
    met = lp.master.feasible and lp.bound - lp.master.profit <= allowed
    settled = lp.prices_settled(year, gap) or lp.rounds >= COLUMNS.settling
    return (met and settled) or lp.rounds >= COLUMNS.rounds

"""The year's LP where months have nonlinear costs of their own, such as their itineraries.

It is ADMM, in each round of which the months also improve the multipliers of those costs. Those
are learned for the very hours and aircraft that the LP has, so its prices count them in full.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from tfa_dist.model.resource_costs import ResourceCosts
from tfa_dist.model.year import Year
from tfa_dist.month.solver import MonthSolver, PricedMonth, TightenedMonth
from tfa_dist.year import pricing
from tfa_dist.year.admm import iterate_admm, step_admm
from tfa_dist.year.lp_state import LpState
from tfa_dist.year.parameters import YearParameters
from tfa_dist.year.workers import Workers


def iterate_tightening(
    year: Year, workers: Workers, lp: LpState, gap: float, parameters: YearParameters
) -> Iterator[LpState]:
    """Go on from `lp`, and yield the state after each round, with the months' latest charges.

    It stops when every month has made all its steps. If the limits are still broken then, plain
    ADMM goes on under the last charges, to this relative `gap` or to a proof of infeasibility.
    """
    if lp.converged:
        return
    tuning = parameters.tightening
    admm = replace(parameters.admm, slack=tuning.slack)
    answers: list[TightenedMonth] = []

    def price(costs: Sequence[ResourceCosts]) -> tuple[PricedMonth, ...]:
        """Solve the months for one round of ADMM, and keep their whole answers."""
        answers[:] = workers.ask(partial(MonthSolver.tighten, reopen=not answers), costs=costs)
        return tuple(each.priced for each in answers)

    recent: list[LpState] = []
    while not (answers and all(each.finished for each in answers)):
        stepped = step_admm(year, workers, lp, 0.0, admm, price)
        if stepped is None:
            break
        recent = [*recent[1 - tuning.recent :], stepped]
        lp = replace(_with_spread(year, recent), charges=tuple(each.charge for each in answers))
        yield lp

    charged, charges = year.charged(lp.charges), lp.charges
    bound = pricing.lagrangian_bound(charged, workers, lp.link_prices, tuning.residual)
    lp = replace(lp, bound=min(lp.bound, bound), converged=lp.master.feasible)
    if lp.converged:
        # The steps jitter, so the months' own figures lie above what the settled charges prove.
        yield replace(lp, master=replace(lp.master, profit=min(lp.master.profit, lp.bound)))
        return
    for later in iterate_admm(charged, workers, replace(lp, rounds=0), gap, parameters):
        yield replace(later, rounds=lp.rounds + later.rounds, charges=charges)


def _with_spread(year: Year, recent: Sequence[LpState]) -> LpState:
    """Return the last of these states, with errors that cover how far all of them lie apart."""
    prices = [year.limits.prices(each.link_prices) for each in recent]
    aircraft = [np.sum([m.aircraft_prices for m in each.priced], axis=0) for each in recent]
    last = recent[-1]
    return replace(
        last,
        price_error=np.maximum(last.price_error, np.ptp(prices, axis=0).max(axis=0)),
        aircraft_error=np.maximum(last.aircraft_error, np.ptp(aircraft, axis=0)),
    )

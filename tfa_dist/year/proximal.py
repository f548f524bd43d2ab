"""Column generation for months that PDLP solves: the columns stay near the allocation.

Families that can stand in for each other make the months swing by thousands of hours at the
slightest change of price, and PDLP's profits are too noisy for a master to find such kinks by
cutting planes. So each month also pays for the square of its distance from its allocation, and
the master reads only the columns' hours. This is ADMM on the linking rows.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tfa_dist.month.model import Terms
from tfa_dist.month.solver import MonthSolver, Quote
from tfa_dist.units import MONTHS, Floats
from tfa_dist.year.master import Blend, nearest_allocation
from tfa_dist.year.model import Year
from tfa_dist.year.pricing import (
    Pricing,
    ask_quotes,
    columns_of,
    flat_terms,
    quota,
    seek_feasibility,
)
from tfa_dist.year.team import Team

_GAP = 1.2e-4
_MOST_ROUNDS = 40
_PATIENCE = 8  # rounds beyond the limits, before feasibility is sought for itself
_STIFFNESS = 10.0  # stakes per leg's hours, for straying by a month's whole workload
_LEAST_STEP, _MOST_STEP = 0.1, 8.0
_OVERSHOOT = 1.5  # ADMM's over-relaxation
# Settled: limits are kept to this part of all hours, prices move by this part of the highest,
# and the allocation's last move was worth this part of the profit.
_HOURS_SLACK, _PRICE_SLACK, _PROFIT_SLACK = 1e-3, 0.03, 5e-5


def generate_columns(year: Year, team: Team, state: Pricing, brisk: bool) -> Iterator[Pricing]:
    """Yield the state after each round, until the bound meets the estimate of the LP's value.

    The bound takes a quarter of a round's time. A `brisk` search proves none until it settles.
    """
    while not state.converged:
        if state.rounds == _PATIENCE and not state.blend.feasible:
            seek_feasibility(year, team, state.columns)
        state, settled = _step(year, team, state, brisk)
        converged = settled and state.gap <= _GAP
        if not converged and (settled or state.rounds >= _MOST_ROUNDS):
            yield state
            state, converged = _prove(year, team, state)
        state = replace(state, converged=converged or state.rounds >= _MOST_ROUNDS)
        yield state


def _step(year: Year, team: Team, state: Pricing, brisk: bool) -> tuple[Pricing, bool]:
    """Price near the allocation, then allocate anew. Also says whether both have settled."""
    limits, before = year.limits, state.blend
    stiffness = _STIFFNESS * state.step * year.hour_stake / max(year.workload.max(), year.leg_hours)
    prices = limits.prices(state.row_prices)
    targets = quota(replace(year, limits=limits.after(before.transfers)), before.hours)
    terms = [
        Terms(price, limits.monthly_cap, target, 0 * price, stiffness)
        for price, target in zip(prices, targets, strict=True)
    ]
    quotes = ask_quotes(year, team, terms, bounded=not brisk)
    bound = sum(quote.bound for quote in quotes) + limits.worth(state.row_prices)
    blend = _allocate(year, quotes, prices, targets, stiffness)

    # Stiffer if the months keep missing an allocation that stands still; softer if it travels.
    missed = float(np.linalg.norm([quote.hours for quote in quotes] - blend.hours))
    moved = float(np.linalg.norm(blend.hours - before.hours))
    change = 2.0 if missed > 0.45 * moved else 0.6 if moved > 4 * missed else 1.0
    highest = max(prices.max(), 0.05 * year.hour_stake)
    settled = (
        blend.feasible
        and np.abs(limits.prices(blend.row_prices) - prices).max() <= _PRICE_SLACK * highest
        and stiffness * (missed**2 + moved**2)
        <= _PROFIT_SLACK * max(abs(blend.profit), year.stakes)
    )
    after = Pricing(
        columns=state.columns[-2 * len(MONTHS) :] + columns_of(quotes),
        row_prices=blend.row_prices,
        blend=blend,
        bound=min(state.bound, bound),
        quotes=quotes,
        step=float(np.clip(state.step * change, _LEAST_STEP, _MOST_STEP)),
        rounds=state.rounds + 1,
    )
    return after, bool(settled)


def _prove(year: Year, team: Team, state: Pricing) -> tuple[Pricing, bool]:
    """A round at the bare prices, whose duals give a tighter bound. Also says whether to stop."""
    limits, prices = year.limits, state.row_prices
    months = team.ask(MonthSolver.prove, terms=flat_terms(limits, prices))
    bound = sum(months) + limits.worth(prices)
    stalled = bound > state.bound - _GAP / 5 * abs(bound)
    # If the gap stays open, the allocation seemed settled only because it was held too stiffly.
    step = max(state.step / 2, _LEAST_STEP)
    state = replace(state, bound=min(state.bound, bound), rounds=state.rounds + 1, step=step)
    return state, state.gap <= _GAP * (3 if stalled else 1)


def _allocate(
    year: Year, quotes: tuple[Quote, ...], prices: Floats, targets: Floats, stiffness: float
) -> Blend:
    """The master: the allocation within the limits that is nearest to what the months ask for."""
    limits, hours = year.limits, np.array([quote.hours for quote in quotes])
    targets = np.where(prices > 0, targets, np.minimum(targets, hours))  # free hours bind nobody
    asked = targets + _OVERSHOOT * (hours - targets) + prices / stiffness
    allocation, moved, row_prices = nearest_allocation(limits, asked, stiffness, year.leg_hours)

    slack = limits.slack(hours, moved)
    profit = sum(quote.profit for quote in quotes) + row_prices @ slack
    return Blend(
        weights=np.zeros(0),
        transfers=moved,
        profit=float(profit - moved @ limits.transfers.cost),
        hours=limits.after(moved).shrink(allocation),
        overflow=np.maximum(-slack, 0),
        row_prices=row_prices,
        feasible=bool(-slack.min() <= _HOURS_SLACK * hours.sum()),
    )

"""ADMM on the linking rows: a month also pays for the square of its distance from its allocation.

Families that can stand in for each other make the months swing by thousands of hours at the
slightest change of price. Column generation needs many rounds to find such kinks, and each swing
spoils the kernel's warm start. Here the months move little, and may be solved roughly at first.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from tfa_dist.month.model import Terms
from tfa_dist.month.solver import MonthSolver, Quote
from tfa_dist.units import MONTHS, Floats
from tfa_dist.year.boxstep import generate_columns
from tfa_dist.year.master import Blend, nearest_allocation
from tfa_dist.year.model import Year
from tfa_dist.year.pricing import (
    Pricing,
    aircraft_change,
    ask_quotes,
    columns_of,
    flat_terms,
    prices_settled,
    quota,
    seek_feasibility,
)
from tfa_dist.year.team import Team


@dataclass(frozen=True)
class AdmmParameters:
    stiffness: float = 10.0  # stakes per leg's hours, for straying by a month's whole workload
    steps: tuple[float, float] = (0.05, 8.0)  # the least and the most that it is scaled by
    balance: tuple[float, float] = (1.5, 2.5)  # of the allocation's move to the months' miss
    overshoot: float = 1.5  # over-relaxation, which saves about a third of the rounds
    residuals: tuple[float, float] = (5e-3, 1e-4)  # the kernel's, in the first round and at last
    tightening: float = 0.65  # a round; months that lag behind their terms make the prices swing
    noise: float = 0.1  # of a leg's hours; stiffness would only blow smaller moves up into prices
    hours_slack: float = 2e-4  # the limits count as kept to this part of all hours
    patience: int = 10  # rounds beyond the limits, before feasibility is sought for itself
    rounds: int = 30  # by then it is creeping along an edge, which column generation does better


ADMM = AdmmParameters()


def iterate_admm(year: Year, team: Team, state: Pricing, gap: float) -> Iterator[Pricing]:
    """Yield the state after each round, until the bound is within `gap` of the LP's estimate."""
    while not state.converged and state.rounds < ADMM.rounds:
        if state.rounds == ADMM.patience and not state.blend.feasible:
            seek_feasibility(year, team, state.columns)
        state, settled = _step(year, team, state, gap)
        if settled and state.gap > gap:
            state = _prove(year, team, state)
        state = replace(state, converged=settled and state.gap <= gap * (1 + state.rounds / 20))
        yield state
    yield from generate_columns(year, team, state, gap)


def _step(year: Year, team: Team, state: Pricing, gap: float) -> tuple[Pricing, bool]:
    """Price near the allocation, then allocate anew. Also says whether both have settled."""
    limits, before = year.limits, state.blend
    stiffness = ADMM.stiffness * state.step * year.hour_stake / year.most_work
    prices = limits.prices(state.row_prices)
    targets = quota(replace(year, limits=limits.after(before.transfers)), before.hours)
    terms = [
        Terms(price, limits.monthly_cap, target, 0 * price, stiffness)
        for price, target in zip(prices, targets, strict=True)
    ]
    quotes = ask_quotes(year, team, terms, _tolerance(state))
    bound = sum(quote.bound for quote in quotes) + limits.worth(state.row_prices)
    blend = _allocate(year, quotes, prices, targets, stiffness)

    # Stiffer if the months keep missing an allocation that stands still; softer if it travels.
    missed = float(np.linalg.norm([quote.hours for quote in quotes] - blend.hours))
    moved = float(np.linalg.norm(blend.hours - before.hours))
    change = (
        2.0
        if moved < ADMM.balance[0] * missed
        else 0.6
        if moved > ADMM.balance[1] * missed
        else 1.0
    )
    if missed + moved < ADMM.noise * year.leg_hours:
        change = 0.6
    new = limits.prices(blend.row_prices)
    asked = np.array([quote.marginal - quote.limit_prices for quote in quotes])
    busy = year.workload / year.workload.sum()
    error = np.abs(new - prices).max(axis=0) + busy @ np.abs(asked - new)
    after = Pricing(
        columns=state.columns[-2 * len(MONTHS) :] + columns_of(quotes),
        row_prices=blend.row_prices,
        blend=blend,
        bound=min(state.bound, bound),
        quotes=quotes,
        step=float(np.clip(state.step * change, *ADMM.steps)),
        rounds=state.rounds + 1,
        price_error=error,
        aircraft_error=aircraft_change(state.quotes, quotes),
    )
    return after, blend.feasible and prices_settled(year, after, gap)


def _tolerance(state: Pricing) -> float:
    first, least = ADMM.residuals
    return max(first * ADMM.tightening**state.rounds, least)


def _prove(year: Year, team: Team, state: Pricing) -> Pricing:
    """Solve the months at the bare prices, whose duals give a tighter bound."""
    limits, prices = year.limits, state.row_prices
    tolerance = [_tolerance(state)] * len(MONTHS)
    months = team.ask(MonthSolver.prove, terms=flat_terms(limits, prices), tolerance=tolerance)
    return replace(state, bound=min(state.bound, sum(months) + limits.worth(prices)))


def _allocate(
    year: Year, quotes: tuple[Quote, ...], prices: Floats, targets: Floats, stiffness: float
) -> Blend:
    """The master: the allocation within the limits that is nearest to what the months ask for."""
    limits, hours = year.limits, np.array([quote.hours for quote in quotes])
    targets = np.where(prices > 0, targets, np.minimum(targets, hours))  # free hours bind nobody
    asked = targets + ADMM.overshoot * (hours - targets) + prices / stiffness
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
        feasible=bool(-slack.min() <= ADMM.hours_slack * hours.sum()),
    )

"""Whole aircraft for the year: the months propose plans, and the master picks one from each.

A hundred hours more or less cost a month next to nothing, so the months are made to propose plans
on both sides of their allocation. Among those the master finds a mix that fills the limits.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from tfa_dist.model.month import ResourceCosts
from tfa_dist.model.year import Year
from tfa_dist.month.solver import MonthPlan, MonthSolver, round_afresh
from tfa_dist.units import MONTHS, Floats
from tfa_dist.wording import name_months
from tfa_dist.year.infeasibility import no_plan
from tfa_dist.year.lp_state import LpState, require_flyable
from tfa_dist.year.master import Master, MonthColumn
from tfa_dist.year.parameters import PLANS
from tfa_dist.year.workers import Call, Workers


class PlanSettings(NamedTuple):
    seed: int
    roundings: int
    polish_rounds: int
    gap: float


@dataclass(frozen=True)
class PlanPool:
    """Each month's plans, the chosen one first."""

    plans: tuple[tuple[MonthPlan, ...], ...]
    feasible: bool  # whether the chosen ones keep the limits that link the months
    rounds: int = 0

    @property
    def chosen(self) -> list[MonthPlan]:
        return [month[0] for month in self.plans]

    @property
    def profit(self) -> float:
        return sum(plan.profit for plan in self.chosen)


def costs_toward(year: Year, lp: LpState, use: Floats, urgency: float = 1) -> list[ResourceCosts]:
    """The LP's prices, and on top of them a cost for straying from this use."""
    prices, cap = year.limits.prices(lp.link_prices), year.limits.monthly_cap
    scale = year.price_scale
    rho = PLANS.rho * urgency * scale / year.hour_scale
    penalty = np.full(len(cap), min(PLANS.penalty * urgency * max(prices.max(), scale), 5 * scale))
    return [ResourceCosts(p, cap, u, penalty, rho) for p, u in zip(prices, use, strict=True)]


def round_year(year: Year, workers: Workers, lp: LpState, settings: PlanSettings) -> PlanPool:
    """Round every month near its allocation, and again with another seed if that fails."""
    costs = costs_toward(year, lp, year.filled(lp.master.use))
    found: list[tuple[MonthPlan, ...]] = [()] * len(MONTHS)
    unsolved = list(range(len(MONTHS)))
    for attempt in range(PLANS.attempts):
        calls = [
            _rounding(year, m, costs[m], (settings.seed, m, attempt, extra))
            for extra in range(settings.roundings)
            for m in unsolved
        ]
        found = _gather(workers, calls, found)
        if not (unsolved := [m for m in unsolved if not found[m]]):
            return _choose(year, lp, found, rounds=0)
        if attempt == 1:
            require_flyable(year, workers, unsolved)
    raise no_plan(f"whole aircraft do not fit {name_months(unsolved)}")


def polish_year(
    year: Year, workers: Workers, lp: LpState, pool: PlanPool, settings: PlanSettings
) -> Iterator[PlanPool]:
    """Yield the pool after each round of proposals. Once feasible, it only gets better."""
    while pool.rounds < settings.polish_rounds + PLANS.rescues * (not pool.feasible):
        found = _gather(workers, _polishing(year, lp, pool, settings), pool.plans)
        yield (pool := _choose(year, lp, found, pool.rounds + 1))


def _rounding(
    year: Year, month: int, costs: ResourceCosts, seed: tuple[int, ...]
) -> Call[list[MonthPlan]]:
    """A month's first rounding is its actor's. The others go to any free CPU."""
    if seed[-1] == 0:
        return Call(month, partial(MonthSolver.round, costs=costs, seed=seed))
    return Call(month, partial(round_afresh, year.months[month], costs, seed), anywhere=True)


def _polishing(
    year: Year, lp: LpState, pool: PlanPool, settings: PlanSettings
) -> list[Call[list[MonthPlan]]]:
    """Each month's effort follows what its plan loses against its LP."""
    plans, use = pool.chosen, np.array([plan.use for plan in pool.chosen])
    months = zip(lp.priced, plans, year.limits.prices(lp.link_prices), strict=True)
    losses = np.array([a.profit - b.profit - price @ (a.use - b.use) for a, b, price in months])
    share = max(settings.gap * abs(pool.profit) / len(MONTHS), 1e-9)
    most = [1 + month.legs // PLANS.legs_per_pass for month in year.months]
    passes = np.clip(np.ceil(PLANS.effort * losses / share), 1, most).astype(int).tolist()

    urgency, room = 1 if pool.feasible else 2**pool.rounds, year.limits.room(use)
    calls = []
    for m, costs in enumerate(costs_toward(year, lp, year.filled(use), urgency)):
        if urgency > 1:  # a month's plans may be too coarse to come near a target
            costs = replace(costs, price=costs.price + costs.penalty * (room[m] < 0))
        seed = settings.seed, m, PLANS.attempts + pool.rounds
        work = partial(MonthSolver.polish, plan=plans[m].assignment, costs=costs, room=room[m])
        calls.append(Call(m, partial(work, passes=passes[m], seed=seed)))
    return [calls[m] for m in np.argsort(-losses, kind="stable")]  # so no CPU idles at the end


def _gather(
    workers: Workers, calls: list[Call[list[MonthPlan]]], known: Sequence[tuple[MonthPlan, ...]]
) -> list[tuple[MonthPlan, ...]]:
    plans = list(known)
    for call, found in zip(calls, workers.run(calls), strict=True):
        plans[call.month] += tuple(found)
    return plans


def _choose(year: Year, lp: LpState, plans: list[tuple[MonthPlan, ...]], rounds: int) -> PlanPool:
    """Pick one plan a month, starting from each month's first, and forget the poorest."""
    columns = [MonthColumn(m, p.profit, p.use) for m, month in enumerate(plans) for p in month]
    slack = PLANS.choice_gap * abs(lp.master.profit)
    picks, master = Master(year, columns).choose(slack, np.zeros(0))
    kept = tuple(
        (month[pick], *[p for p in _ranked(month, price) if p is not month[pick]][: PLANS.kept])
        for pick, month, price in zip(picks, plans, year.limits.prices(lp.link_prices), strict=True)
    )
    return PlanPool(kept, master.feasible, rounds)


def _ranked(plans: Sequence[MonthPlan], price: Floats) -> list[MonthPlan]:
    """Best first at this price, with only the best of those that use the same."""
    ranked: dict[bytes, MonthPlan] = {}
    for plan in sorted(plans, key=lambda plan: price @ plan.use - plan.profit):
        ranked.setdefault(plan.use.round(6).tobytes(), plan)
    return list(ranked.values())

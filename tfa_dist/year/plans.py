"""Integer plans for the year: the months propose plans, and the master picks one from each.

A hundred hours more or less cost a month next to nothing, so the months are made to propose plans
on both sides of their allocation. Among those the master finds a mix that fills the limits.

If a nonlinear cost joins neighbouring months, they take turns, so that each is planned against
neighbours that stand still. Otherwise all twelve are planned at once.
"""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from tfa_dist.errors import NoPlanError
from tfa_dist.model.limits import YEAR
from tfa_dist.model.nonlinear import exact_costs
from tfa_dist.model.resource_costs import ResourceCosts
from tfa_dist.model.year import Year
from tfa_dist.month.solver import MonthPlan, MonthSolver, round_afresh
from tfa_dist.units import Floats
from tfa_dist.wording import name_months
from tfa_dist.year.checks import overdue_fleets, require_stays
from tfa_dist.year.infeasibility import checks_not_found, no_plan
from tfa_dist.year.lp_state import LpState
from tfa_dist.year.parameters import PlanParameters
from tfa_dist.year.pool import PlanPool, choose_plans, current_plans
from tfa_dist.year.pricing import require_flyable
from tfa_dist.year.steady import steady_plans
from tfa_dist.year.workers import Call, Workers

logger = logging.getLogger(__name__)

Proposals = list[tuple[MonthPlan, ...]]  # by month


class PlanSettings(NamedTuple):
    """The part of a run's `Settings` that steers rounding and polishing."""

    seed: int
    roundings: int
    polish_rounds: int
    gap: float


def costs_toward(
    year: Year, lp: LpState, use: Floats, tuning: PlanParameters, urgency: float = 1
) -> list[ResourceCosts]:
    """Return each month's costs: the LP's prices, and on top of them a cost for straying.

    Args:
        year: Gives the limits.
        lp: Gives the prices.
        use: Months by rows: what the months are to stay near.
        tuning: Sizes the cost for straying.
        urgency: Multiplies it.
    """
    prices, scale = year.limits.prices(lp.link_prices), year.price_scale
    rho = tuning.rho * urgency * scale / year.hour_scale
    penalty = min(tuning.penalty * urgency * max(prices.max(), scale), tuning.most_penalty * scale)
    return [
        ResourceCosts(price, cap, target, np.full_like(price, penalty), rho)
        for price, cap, target in zip(prices, year.limits.monthly_cap, use, strict=True)
    ]


@dataclass(frozen=True)
class Planner:
    """Rounds the year's LP to integer plans, and polishes them.

    Attributes:
        posed: The year with its decisions still open. The master is free to take those that suit
            the plans which it is offered.
        taken: The decisions that the months aim at.
        lp: The year's LP with those decisions taken.
        workers: Solve the months.
        settings: The run's.
        tuning: The solver's.
    """

    posed: Year
    taken: Floats
    lp: LpState
    workers: Workers
    settings: PlanSettings
    tuning: PlanParameters

    @cached_property
    def year(self) -> Year:
        """Return the year that the months plan for: the one with the decisions `taken`."""
        return self.posed.after(self.taken).charged(self.lp.charges)

    @property
    def _in_turns(self) -> bool:
        """Tell whether a month's costs depend on its neighbours' plans."""
        return any(cost.joins_months for cost in self.year.costs)

    def round(self, bonuses: Sequence[Floats] = ()) -> PlanPool:
        """Round every month near its allocation. The result may still break a yearly limit.

        `bonuses` steer the rounding. They are by month: money on top of each option's profit.

        Raises:
            NoPlanError: No legal plan was found for some month.
            InfeasibleError: It is proved that there is none.
        """
        year = self.year
        costs = costs_toward(year, self.lp, year.filled(self.lp.master.use), self.tuning)
        year = self._settled(costs)
        found: Proposals = [()] * YEAR
        for months in self._rounding_turns():
            known = {m: plans[0].assignment for m, plans in enumerate(found) if plans}
            near = list(year.months_near(known))
            for m, bonus in enumerate(bonuses):
                near[m] = replace(near[m], profit=near[m].profit + bonus)
            self.workers.hold(near)
            found = self._rounded(months, costs, found)
        pool = self._choose(found, self.taken)
        if not self._in_turns:
            return pool
        seed, passes = self.settings.seed, self.tuning.steady_passes
        steady = steady_plans(year, self.workers, costs, seed, passes)
        mixed = self._choose(
            [own + shared for own, shared in zip(found, steady, strict=True)], self.taken
        )
        # Months that were pumped together fit each other, which is worth mending a limit for.
        return max(mixed, pool, key=self._prospect) if bonuses else mixed

    def _prospect(self, pool: PlanPool) -> float:
        """Estimate a pool's profit once it just fills the limits, at the LP's prices for them."""
        slack = self.year.limits.slack(np.array([plan.use for plan in pool.chosen]), np.zeros(0))
        return pool.profit(self.posed) + float(self.lp.link_prices @ slack)

    def polish(self, pool: PlanPool) -> Iterator[PlanPool]:
        """Improve the pool, and yield it after each round. Once feasible, it only gets better."""
        rounds = self.settings.polish_rounds
        while pool.rounds < (rounds if pool.feasible else rounds + self.tuning.rescues):
            if self._in_turns and (pool.feasible or pool.rounds < self.tuning.illegal_turns):
                polished = self._polished_in_turns(pool)
            else:
                polished = self._polished_at_once(pool)
            before, pool = pool, replace(polished, rounds=pool.rounds + 1)
            yield pool
            if before.feasible and self._only_checks_remain(before, pool):
                return

    def _only_checks_remain(self, before: PlanPool, after: PlanPool) -> bool:
        """Tell whether a round has gained so little that the open gap must be the checks' cost.

        The bound leaves that cost out, so no number of rounds need reach the gap. A small year's
        rounds are cheap and their gains come by chance, so it goes on.
        """
        year = self.year
        if year.costs or not year.months[0].maintenance or year.options < self.tuning.large_options:
            return False
        profit = after.profit(self.posed)
        worthwhile = self.settings.gap * abs(profit) / self.settings.polish_rounds
        return profit - before.profit(self.posed) < worthwhile

    # Rounding.

    def _settled(self, costs: Sequence[ResourceCosts]) -> Year:
        """Return the year whose nonlinear costs have come to agree with its LP, step by step.

        A charge near a plan holds on to whatever it is given, so it must not take over at once.
        """
        year = self.year
        if not any(cost.settles for cost in year.costs):
            return year
        price = partial(MonthSolver.price, tolerance=self.workers.parameters.lp.guiding_residual)
        shares: list[Floats] = []
        for weight in self.tuning.settling:
            year = replace(year, costs=tuple(cost.leaning(shares, weight) for cost in year.costs))
            self.workers.hold(year.months_near({}))
            self.workers.ask(price, costs=costs)
            shares = self.workers.run([Call(m, MonthSolver.shares) for m in range(YEAR)])
        return replace(year, costs=tuple(cost.leaning(shares, 1.0) for cost in year.costs))

    def _rounding_turns(self) -> list[list[int]]:
        """List the months that are rounded together: all, or outward from the year's middle."""
        if not self._in_turns:
            return [list(range(YEAR))]
        order, middle = self.year.limits.year, YEAR // 2
        return [
            [month for place, month in enumerate(order) if abs(place - middle) == distance]
            for distance in range(middle + 1)
        ]

    def _rounded(
        self, months: Sequence[int], costs: Sequence[ResourceCosts], found: Proposals
    ) -> Proposals:
        """Add plans for these months to those `found`, with another seed where a rounding fails.

        The airline's own plan for a month is added too, where it is legal.
        """
        own, unsolved = current_plans(self.year), months
        for attempt in range(self.tuning.attempts):
            calls = [
                self._rounding(m, costs[m], attempt, number)
                for number in range(self.settings.roundings)
                for m in unsolved
            ]
            found = self._gather(calls, found)
            if attempt == self.tuning.attempts - 1:
                for m in unsolved:
                    found[m] = found[m] or self._borrowed(m, found)
            unsolved = [m for m in unsolved if not found[m] and not own[m]]
            if not unsolved:
                return [found[m] + own[m] if m in months else found[m] for m in range(YEAR)]
            logger.info("Rounding found no legal plan for %s", name_months(unsolved))
            if attempt < self.tuning.attempts - 1 and self.year.months[0].maintenance:
                failed, seed = {m: costs[m] for m in unsolved}, (self.settings.seed, attempt)
                require_stays(self.year, self.workers, failed, seed, can_prove=not len(self.taken))
            # With decisions, a month that cannot be flown proves nothing: others might help.
            if attempt == 1 and not len(self.taken):
                require_flyable(self.year, self.workers, unsolved)
        raise self._failure({m: costs[m] for m in unsolved})

    def _borrowed(self, m: int, found: Proposals) -> tuple[MonthPlan, ...]:
        """List those plans of other months with the same timetable that are legal in month `m`."""
        month, cap = self.year.months[m], self.year.limits.monthly_cap[m]
        alike = (
            plans
            for other, plans in zip(self.year.months, found, strict=True)
            if other.same_network(month)
        )
        assignments = (plan.assignment for plans in alike for plan in plans)
        return tuple(MonthPlan.of(month, each) for each in assignments if month.admits(each, cap))

    def _failure(self, costs: dict[int, ResourceCosts]) -> NoPlanError:
        """Make the error for the months in `costs`, which could not be rounded."""
        if self.year.months[0].maintenance:
            overdue = overdue_fleets(self.workers, costs, (self.settings.seed,))
            if overdue:
                return checks_not_found(self.year, overdue)
        return no_plan(f"whole aircraft do not fit {name_months(list(costs))}")

    def _rounding(
        self, m: int, costs: ResourceCosts, attempt: int, number: int
    ) -> Call[list[MonthPlan]]:
        """Make the call for one rounding of month `m`.

        Number 0 of each attempt goes to the month's own solver, and the others to any free CPU.
        """
        seed = self.settings.seed, m, attempt, number
        if number == 0:
            return Call(m, partial(MonthSolver.round, costs=costs, seed=seed))
        work = partial(round_afresh, self.workers.months[m], costs, seed, self.workers.parameters)
        return Call(m, work, anywhere=True)

    # Polishing.

    def _polished_at_once(self, pool: PlanPool) -> PlanPool:
        """Polish all months, each with an effort that follows what it loses against its LP."""
        year, prices = self.year, self.year.limits.prices(self.lp.link_prices)
        # Months that should take turns come here only to mend a broken limit, which outranks costs.
        near = year.months_near(dict(enumerate(pool.assignments)))
        self.workers.hold(year.months if self._in_turns else near)
        losses = np.array(
            [
                relaxed.profit - plan.profit - price @ (relaxed.use - plan.use)
                for relaxed, plan, price in zip(self.lp.priced, pool.chosen, prices, strict=True)
            ]
        )
        share_of_gap = max(self.settings.gap * abs(pool.profit(self.posed)) / YEAR, 1e-9)
        most = [1 + month.legs // self.tuning.legs_per_pass for month in year.months]
        passes = np.clip(np.ceil(self.tuning.passes * losses / share_of_gap), 1, most).astype(int)
        slowest_first = np.argsort(-losses, kind="stable").tolist()  # so no CPU idles at the end
        calls = self._polishing(pool, {m: int(passes[m]) for m in slowest_first})
        return self._choose(self._gather(calls, list(pool.plans)), pool.decisions)

    def _polished_in_turns(self, pool: PlanPool) -> PlanPool:
        """Polish every second month against its neighbours' chosen plans, and then the others."""
        order = self.year.limits.year
        for months in (order[::2], order[1::2]):
            self.workers.hold(self.year.months_near(dict(enumerate(pool.assignments))))
            calls = self._polishing(pool, dict.fromkeys(months, self.tuning.passes_in_turn))
            found = self._gather(calls, list(pool.plans))
            offered = [plans if m in months else plans[:1] for m, plans in enumerate(found)]
            chosen = self._choose(offered, pool.decisions)
            plans = tuple(chosen.plans[m] if m in months else found[m] for m in range(YEAR))
            pool = replace(chosen, plans=plans, rounds=pool.rounds)
        return pool

    def _polishing(self, pool: PlanPool, passes: dict[int, int]) -> list[Call[list[MonthPlan]]]:
        """Make the calls that polish some months, given each one's number of partial roundings.

        The months are drawn toward the use that would just fill the year's limits. While the pool
        breaks a limit, that pull doubles with each round.
        """
        year, use = self.year, np.array([plan.use for plan in pool.chosen])
        urgency = 1 if pool.feasible else 2**pool.rounds
        toward = costs_toward(year, self.lp, year.filled(use), self.tuning, urgency)
        room = year.limits.room(use)
        calls = []
        for m, count in passes.items():
            costs = toward[m]
            if urgency > 1:  # a month's plans may be too coarse to come near a target
                costs = replace(costs, price=costs.price + costs.penalty * (room[m] < 0))
            work = partial(
                MonthSolver.polish,
                plan=pool.assignments[m],
                costs=costs,
                room=room[m],
                passes=count,
                seed=(self.settings.seed, m, self.tuning.attempts + pool.rounds),
            )
            calls.append(Call(m, work))
        return calls

    # Choosing.

    def _gather(self, calls: list[Call[list[MonthPlan]]], known: Proposals) -> Proposals:
        """Run the calls, and add the plans that they find to the `known` ones of their months."""
        plans = list(known)
        for call, found in zip(calls, self.workers.run(calls), strict=True):
            if self.year.costs:  # the solver's profits include stand-ins for those
                month = self.year.months[call.month]
                found = [MonthPlan.of(month, plan.assignment, plan.own_cost) for plan in found]
            plans[call.month] += tuple(found)
        return plans

    def _choose(self, plans: Proposals, decisions: Floats) -> PlanPool:
        """Choose one plan for each month, and keep the best of the others for later rounds.

        The master's search starts from each month's first plan, and from these `decisions`.
        """
        costs = exact_costs(self.year.costs, [[p.assignment for p in month] for month in plans])
        gap = self.tuning.choice_gap * abs(self.lp.master.profit)
        picks, master = choose_plans(self.posed, plans, costs, decisions, self.tuning.nodes, gap)
        prices = self.year.limits.prices(self.lp.link_prices)
        kept = []
        for m, month in enumerate(plans):
            chosen = month[picks[m]]
            ranked = _ranked(month, prices[m], costs.beside(m, picks))
            others = [plan for plan in ranked if plan is not chosen]
            kept.append((chosen, *others[: self.tuning.kept]))
        return PlanPool(tuple(kept), master.feasible, 0, master.decisions)


def _ranked(plans: Sequence[MonthPlan], price: Floats, costs: Floats) -> list[MonthPlan]:
    """Sort a month's plans, best first, by profit less their use at `price` and their `costs`.

    Of the plans with one and the same use, only the best is kept.
    """
    losses = [price @ plan.use - plan.profit for plan in plans] + costs
    best_by_use: dict[bytes, MonthPlan] = {}
    for index in np.argsort(losses, kind="stable"):
        best_by_use.setdefault(plans[index].use.round(6).tobytes(), plans[index])
    return list(best_by_use.values())

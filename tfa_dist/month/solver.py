"""Everything that is asked of one month, with the warm starts that carry over between asks."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from tfa_dist.model.check_stays import with_exit_rows, with_stay_rows
from tfa_dist.model.month import Cuts, Month
from tfa_dist.model.network import build_network
from tfa_dist.model.resource_costs import ResourceCosts
from tfa_dist.month.kernel_lp import WarmStart
from tfa_dist.month.lp import FEASIBLE, MonthLp, finish_exactly
from tfa_dist.month.own_cost import OwnCostRounder, Tightener
from tfa_dist.month.parameters import DEFAULT_PARAMETERS, MonthParameters
from tfa_dist.month.relaxation import Relaxation
from tfa_dist.month.rounding import Rounder
from tfa_dist.month.shortage import Shortage, find_shortage
from tfa_dist.units import Floats, Ints


@dataclass(frozen=True)
class PricedMonth:
    """The answer to a pricing problem (CGSP). Money and use are totals for the month.

    Attributes:
        profit: Before paying for resources. It is an estimate unless `exact`.
        use: By resource row.
        exact: Whether the solution is a feasible vertex, and not just nearly feasible.
        bound: Proven, on any plan's profit less its resources at their prices (chi).
        marginal: By resource row, what one more unit is worth.
        limit_prices: The part of that which is due to the monthly limit.
        aircraft_prices: By fleet, what one more aircraft is worth.
        violation: The most by which the solution breaks a limit. See `Relaxation.violation`.
    """

    profit: float
    use: Floats
    exact: bool
    bound: float
    marginal: Floats
    limit_prices: Floats
    aircraft_prices: Floats
    violation: float = 0.0

    @classmethod
    def of(cls, found: Relaxation) -> Self:
        """Reduce an LP solution to the few figures that the master needs."""
        return cls(
            profit=found.profit,
            use=np.minimum(found.use, found.costs.limit),
            exact=found.residual == 0 and found.violation < FEASIBLE,
            bound=found.bound,
            marginal=found.duals.resource,
            limit_prices=found.limit_prices,
            aircraft_prices=found.aircraft_prices,
            violation=found.violation,
        )

    @classmethod
    def average(cls, found: list[Relaxation]) -> Self:
        """Reduce solutions under different charges to their mean. The bound is the last one's."""
        return replace(
            cls.of(found[-1]),
            profit=float(np.mean([each.profit for each in found])),
            use=np.mean([np.minimum(each.use, each.costs.limit) for each in found], axis=0),
            exact=False,
            marginal=np.mean([each.duals.resource for each in found], axis=0),
            limit_prices=np.mean([each.limit_prices for each in found], axis=0),
            aircraft_prices=np.mean([each.aircraft_prices for each in found], axis=0),
        )


@dataclass(frozen=True)
class MonthPlan:
    """An integer plan that keeps every rule of its month.

    Attributes:
        assignment: The fleet of each leg, or UNFLOWN.
        profit: Money, before paying for resources.
        use: By resource row, without the open fleets' rows.
        own_cost: The month's own nonlinear cost for this plan, of which `profit` is net.
    """

    assignment: Ints
    profit: float
    use: Floats
    own_cost: float = 0.0

    @classmethod
    def of(cls, month: Month, assignment: Ints, own_cost: float | None = None) -> Self:
        """Work out what a legal assignment earns and uses, and its `own_cost` if not given."""
        shares = month.shares(assignment)
        if own_cost is None:
            own_cost = month.own_cost.value(shares).exact if month.own_cost else 0.0
        return cls(assignment, month.profit_with(shares, own_cost), month.use(shares), own_cost)


class TightenedMonth(NamedTuple):
    """A month's answer after a round of work on its own cost.

    Attributes:
        priced: The LP's, averaged over that round.
        charge: For `Month.charged`.
        finished: Whether more rounds would add little.
    """

    priced: PricedMonth
    charge: Floats
    finished: bool


class MonthSolver:
    """Solves one month's LP and rounds it, again and again at other costs.

    Its methods may be called in any order, and it keeps nothing but warm starts between them, of
    its LPs and of its own cost's multipliers. So a new solver can take the place of one that was
    lost with its actor.

    A `tolerance` is the kernel's residual per leg. A `seed` fixes all random choices.
    """

    def __init__(
        self,
        month: Month,
        parameters: MonthParameters = DEFAULT_PARAMETERS,
        others: Iterable["MonthSolver"] = (),
    ) -> None:
        """Build the month's network, unless one of the `others` has the same. Nothing is solved."""
        self._month, self._parameters = month, parameters
        alike = (each._lp.network for each in others if month.same_network(each._month))
        self._lp: MonthLp = MonthLp(month, next(alike, None) or build_network(month), parameters)
        # These two LPs have solutions far from pricing's, so each keeps its own warm start.
        self._capped_start: WarmStart | None = None
        self._least_use_lp: MonthLp | None = None
        self._tightener: Tightener | None = None

    def reload(
        self, month: Month, parameters: MonthParameters = DEFAULT_PARAMETERS
    ) -> "MonthSolver":
        """Return a solver for a changed month, with the warm starts if the network is the same."""
        if not month.same_network(self._month):
            return MonthSolver(month, parameters)
        self._month, self._parameters = month, parameters
        self._lp = self._lp.copy(month, parameters)
        self._least_use_lp = None
        return self

    def price(self, costs: ResourceCosts, tolerance: float) -> PricedMonth | Shortage:
        """Solve the pricing problem as an LP, or prove that the month cannot be flown."""
        return self._solve_or_refute(self._lp, costs, tolerance)

    def warm_start(self, costs: ResourceCosts, tolerance: float) -> WarmStart:
        """Solve the LP on the kernel, and return a start for a month with the same network."""
        self._lp.kernel.solve(costs, tolerance, self._parameters.lp.pricing_iterations)
        return self._lp.kernel.warm_start()

    def start_from(self, start: WarmStart) -> None:
        """Take another month's `warm_start`, unless this one has a solution of its own."""
        if not self._lp.kernel.work.full.flown.any():
            self._lp.kernel.go_back_to(start)

    def tighten(self, costs: ResourceCosts, reopen: bool) -> TightenedMonth:
        """Price the month for one round, while the multipliers of its own cost improve.

        They are kept for the next call. `reopen` says that this is the first round of another LP.
        """
        month, tuning = self._month, self._parameters.own_cost
        if month.own_cost is None:
            found = self._lp.solve(costs, tuning.residual, tuning.steps * tuning.iterations)
            return TightenedMonth(PricedMonth.of(found), month.charge, finished=True)
        tightener = self._own_tightener()
        if reopen:
            tightener.reopen(tuning)
        solutions = tightener.advance(self._lp, costs)
        charge, finished = tightener.multipliers.settled(), tightener.finished(tuning)
        return TightenedMonth(PricedMonth.average(solutions), charge, finished)

    def follow(
        self, profit: Floats, costs: ResourceCosts, priced: bool
    ) -> tuple[Floats, PricedMonth | None]:
        """Let the LP move a little way under other profits, which it keeps until it is reloaded.

        Returns:
            Its x, as legs by fleets like `profit`. And if `priced`, its answer to the costs.
        """
        self._lp.follow(profit, costs)
        answer = PricedMonth.of(self._lp.kernel.relaxation(costs, np.inf)) if priced else None
        return self._lp.shares().astype(np.float32), answer

    def shares(self) -> Floats:
        """Return x of the latest pricing solution, legs by fleets."""
        return self._lp.shares()

    def bound(self, costs: ResourceCosts, tolerance: float) -> float:
        """Prove a bound on any plan's profit less its resources at `costs.price`, in money.

        The warm start and `shares` stay as the latest pricing left them.
        """
        return self._solve_aside(costs, tolerance).bound

    def reduced_costs(self, costs: ResourceCosts, tolerance: float) -> tuple[float, Floats]:
        """Prove a bound as `bound` does, and how far below it each option puts a plan.

        The second result is legs by fleets, in money: a plan that uses the option earns at most
        the bound less this. It is infinite where the fleet may not fly the leg.
        """
        found = self._solve_aside(costs, tolerance)
        return found.bound, found.proven_losses

    def _solve_aside(self, costs: ResourceCosts, tolerance: float) -> Relaxation:
        """Solve the LP for its duals, and put the warm start back."""
        with self._lp.trial():
            return self._lp.solve(costs, tolerance, self._parameters.lp.bound_iterations)

    def solve_capped(self, limit: Floats, tolerance: float) -> PricedMonth | Shortage:
        """Solve the LP as `price` does, but with free resources up to `limit`, by resource row."""
        costs, kernel = ResourceCosts.flat(np.zeros_like(limit), limit), self._lp.kernel
        with self._lp.trial():
            if self._capped_start:
                kernel.go_back_to(self._capped_start)
            else:
                kernel.reset_weight()
            answer = self._solve_or_refute(self._lp, costs, tolerance)
            self._capped_start = kernel.warm_start()
        return answer

    def shortage(self, limit: Floats) -> Shortage | None:
        """Try to prove that no plan keeps `limit`, by resource row. See `find_shortage`.

        This finds shortages that are too slight for `price` to notice.
        """
        return find_shortage(self._month, limit, self._parameters)

    def minimise_use(self, costs: ResourceCosts) -> PricedMonth:
        """Find the LP solution whose resources cost least, whatever it earns (phase one).

        The result's `profit` is what that solution earns. Its `bound` leaves all profit out, and
        so proves a least cost of the resources.
        """
        month = self._month
        if self._least_use_lp is None:
            no_profit = np.zeros_like(month.profit)
            bare = replace(month, profit=no_profit, money_scale=month.hour_scale, cuts=Cuts())
            self._least_use_lp = MonthLp(bare, self._lp.network, self._parameters)
        found = self._least_use_lp.solve(costs, self._parameters.lp.guiding_residual)
        return replace(PricedMonth.of(found), profit=month.earnings(found.shares))

    def certify(
        self, near: ResourceCosts, costs: ResourceCosts, reach: float
    ) -> PricedMonth | None:
        """Find an exactly feasible LP solution at `costs`, or return None.

        It may use only the options whose reduced cost at the costs `near` is below `reach`, which
        is in scaled money. So its `bound` does not hold for the other options.
        """
        guide = self._lp.solve(near, self._parameters.lp.guiding_residual)
        exact = finish_exactly(guide, costs, reach)
        return PricedMonth.of(exact) if exact else None

    def round(self, costs: ResourceCosts, seed: tuple[int, ...]) -> list[MonthPlan]:
        """Round the LP to one integer plan. The list is empty if no legal plan came of it."""
        if self._month.own_cost:
            return self._legal([OwnCostRounder(self._lp, costs, seed).first_plan()], costs)
        return self._legal([Rounder(self._lp.kernel, costs, seed).first_plan()], costs)

    def polish(
        self, plan: Ints, costs: ResourceCosts, room: Floats, passes: int, seed: tuple[int, ...]
    ) -> list[MonthPlan]:
        """Improve a plan, and list the legal plans that came up, with the best first.

        Args:
            plan: The fleet of each leg, or UNFLOWN.
            costs: What the month pays for resources.
            room: By resource row, what the year's limits leave unused. The list ends with near
                copies of the best plan, which move hours to where there is room.
            passes: How many times some of the fleets are rounded again.
            seed: Fixes all random choices.
        """
        if self._month.own_cost:
            return self._polish_exactly(plan, costs, room, passes, seed)
        rounder = Rounder(self._lp.kernel, costs, seed)
        found = rounder.improve(plan, passes)
        return self._legal([*found, *rounder.trades(found[0], room)], costs)

    def with_stays(self, costs: ResourceCosts, seed: tuple[int, ...]) -> Month:
        """Return the month with rows for the stays that a rounding, and then its LP, lack."""
        lp, tuning = self._lp, self._parameters
        month = with_exit_rows(lp.month, Rounder(lp.kernel, costs, seed).first_plan())
        for _ in range(tuning.checks.stay_rounds):
            is_warm = month.same_network(lp.month)
            lp = lp.copy(month) if is_warm else MonthLp(month, build_network(month), tuning)
            found = lp.solve(costs, tuning.lp.guiding_residual, tuning.lp.bound_iterations)
            month = with_stay_rows(month, found.shares)
            if len(month.side_constraints) == len(lp.month.side_constraints):
                break
        return month

    def overdue_fleets(self, costs: ResourceCosts, seed: tuple[int, ...]) -> Ints:
        """Round the month, and list the fleets whose checks are all that the plan misses."""
        month, plan = self._month, Rounder(self._lp.kernel, costs, seed).first_plan()
        if not month.admits_but_for_checks(plan, costs.limit):
            return plan[:0]
        return np.unique(plan[month.overdue(plan)])

    def _polish_exactly(
        self, plan: Ints, costs: ResourceCosts, room: Floats, passes: int, seed: tuple[int, ...]
    ) -> list[MonthPlan]:
        """Do as `polish` does, for a month that has a cost of its own."""
        rounder = OwnCostRounder(self._lp, costs, seed)
        found = rounder.improve(plan, passes, self._own_tightener())
        found = [each for each in found if np.isfinite(each.merit)]
        known = {each.assignment.tobytes() for each in found}
        trades = rounder.trades(found[0], room) if found else []
        valued = [MonthPlan.of(self._month, each.assignment, each.cost.exact) for each in found]
        return valued + self._legal([each for each in trades if each.tobytes() not in known], costs)

    def _own_tightener(self) -> Tightener:
        """Return the multipliers of the month's own cost, which start anew if that has changed."""
        assert self._month.own_cost is not None
        if self._tightener is None or not self._month.has_own_cost(self._tightener.cost):
            self._tightener = Tightener(self._month.own_cost)
        return self._tightener

    def _solve_or_refute(
        self, lp: MonthLp, costs: ResourceCosts, tolerance: float
    ) -> PricedMonth | Shortage:
        """Solve an LP. If it breaks a limit by more than its residual explains, seek a shortage."""
        tuning = self._parameters.lp
        found = lp.solve(costs, tolerance, tuning.pricing_iterations)
        converged = found.residual <= tolerance
        factor = tuning.suspect_if_converged if converged else tuning.suspect_if_stuck
        explained = factor * found.residual * self._month.legs**0.5
        if found.violation > min(explained + FEASIBLE, tuning.suspect_violation):
            shortage = self.shortage(costs.limit)
            if shortage:
                return shortage
        return PricedMonth.of(found)

    def _legal(self, plans: list[Ints], costs: ResourceCosts) -> list[MonthPlan]:
        """Keep the assignments that break no rule of the month, each once and in their order."""
        month = self._month
        distinct = {plan.tobytes(): plan for plan in plans}.values()
        return [MonthPlan.of(month, plan) for plan in distinct if month.admits(plan, costs.limit)]


def round_afresh(
    month: Month,
    costs: ResourceCosts,
    seed: tuple[int, ...],
    parameters: MonthParameters = DEFAULT_PARAMETERS,
) -> list[MonthPlan]:
    """Round a month as `MonthSolver.round` does, with no warm start, so that any CPU can do it."""
    return MonthSolver(month, parameters).round(costs, seed)

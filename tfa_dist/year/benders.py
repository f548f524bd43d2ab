"""The Benders loop: pairing duals become cuts in the months, and the year is planned again.

The pairings are a nonlinear cost like the year's own, but far dearer to value. So the year is
planned under their stand-in alone, and only each round's best plan is paired.
"""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import count
from typing import NamedTuple

import numpy as np

from tfa_dist.errors import NoPlanError
from tfa_dist.model.limits import YEAR
from tfa_dist.model.month import Cuts, Month
from tfa_dist.model.year import Year
from tfa_dist.month.solver import MonthSolver
from tfa_dist.units import Floats, Ints, relative_gap
from tfa_dist.year.crew_days import choose_paired
from tfa_dist.year.exact import is_tiny, solve_tiny
from tfa_dist.year.lp import LpSolver
from tfa_dist.year.lp_state import LpState
from tfa_dist.year.pairings import PairedMonth, PairingCost
from tfa_dist.year.plans import Planner, PlanSettings
from tfa_dist.year.pool import PlanPool
from tfa_dist.year.pricing import flat_costs
from tfa_dist.year.share_cuts import ShareCuts
from tfa_dist.year.workers import Call

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class PairedYear:
    """Plans with pairings. Profits and the bound are those of the integrated model (BIM).

    Attributes:
        plans: By month, every plan that has been paired, with the chosen one first.
        decisions: The transfers and offers that go with the chosen plans.
        profit: Of the chosen plans.
        fleet_first_profit: Of the first plan, which was made without regard to pairings.
        latest: The last plan that was proposed, at which the next cuts are made.
        cuts: By month.
        bound: Proven.
        rounds: Of the Benders loop so far.
    """

    plans: tuple[tuple[PairedMonth, ...], ...]
    decisions: Floats
    profit: float
    fleet_first_profit: float
    latest: tuple[Ints, ...]
    cuts: tuple[Cuts, ...]
    bound: float = np.inf
    rounds: int = 0

    @property
    def chosen(self) -> list[PairedMonth]:
        """List each month's chosen plan."""
        return [month[0] for month in self.plans]


def paired_year(year: Year, months: Sequence[PairedMonth], decisions: Floats) -> PairedYear:
    """Put paired months together with their decisions, as the paper's "fleet first" plan."""
    plan = PlanPool(tuple((month.plan,) for month in months), True, 0, decisions)
    profit = plan.profit(year) + sum(month.profit - month.plan.profit for month in months)
    plans, latest = tuple((month,) for month in months), tuple(plan.assignments)
    return PairedYear(plans, decisions, profit, profit, latest, (Cuts(),) * len(months))


class _Proposal(NamedTuple):
    """What a round comes to: the pairings' cost with its new cuts, a proven bound, and any plan."""

    pairings: PairingCost
    bound: float
    plan: Sequence[Ints] | None


@dataclass(frozen=True)
class BendersLoop:
    """Plans a year, whose decisions are open, under ever more cuts from its pairings."""

    year: Year
    solver: LpSolver
    settings: PlanSettings

    def run(
        self, pairings: PairingCost, state: PairedYear, rounds: int, gap: float
    ) -> Iterator[PairedYear]:
        """Go on from `state`, and yield it after each round. The chosen plans never get worse.

        The loop ends after so many `rounds` in all, within this relative `gap`, or when a round
        proposes no plan, or the same as the one before.
        """
        pairings = replace(pairings.knowing(state.plans), cuts=state.cuts)
        if is_tiny(self.year, self.solver.parameters.mip):
            proposals = self._exact_rounds(pairings, state)
        else:
            proposals = self._decomposed_rounds(pairings, state)
        while state.rounds < rounds and relative_gap(state.bound, state.profit) > gap:
            pairings, bound, proposal = next(proposals)
            bound = min(state.bound, bound)
            state = replace(state, cuts=pairings.cuts, bound=bound, rounds=state.rounds + 1)
            if proposal is None or all(map(np.array_equal, proposal, state.latest)):
                yield state
                return
            state = self._choose(pairings, replace(state, latest=tuple(proposal)))
            yield state

    def _exact_rounds(self, pairings: PairingCost, state: PairedYear) -> Iterator[_Proposal]:
        """Cut at the latest plan and solve the master (BMP) as one MIP, again and again."""
        latest: Sequence[Ints] = state.latest
        while True:
            pairings = pairings.improved(list(map(Month.shares, self.year.months, latest)))
            bound, pool = solve_tiny(self._master(pairings), self.solver.parameters.mip)
            latest = pool.assignments if pool else latest
            yield _Proposal(pairings, bound, pool.assignments if pool else None)

    def _decomposed_rounds(self, pairings: PairingCost, state: PairedYear) -> Iterator[_Proposal]:
        """Make a few cuts that follow the master's LP and then round that LP, again and again."""
        tuning, workers = self.solver.parameters.benders, self.solver.workers
        cuts = ShareCuts(pairings, state.chosen, tuning)
        rough, fine = tuning.lp_gaps
        lp = self._price(self._master(pairings), rough)
        losses = self._losses(lp)
        for number in count(state.rounds + 1):
            bound = np.inf
            for gap in [rough] * (tuning.cuts_in_a_round - 1) + [fine]:
                pairings = cuts.added_to(pairings, losses)
                lp = self._price(self._master(pairings), gap, lp)
                losses = self._losses(lp)
                bound = min(bound, lp.bound)
                logger.info("Under the cuts so far, the bound is %.0f.", bound)
                cuts.follow(workers.run([Call(m, MonthSolver.shares) for m in range(YEAR)]))
            plan = self._plan(self._master(pairings), lp, state.decisions, number)
            yield _Proposal(pairings, bound, plan)
            if plan:
                cuts.follow_plan(plan)

    def _master(self, pairings: PairingCost) -> Year:
        """Return the year in which the crews cost their flight pay and the cuts."""
        return replace(self.year, months=pairings.relaxed(self.year.months))

    def _plan(self, master: Year, lp: LpState, decisions: Floats, seed: int) -> list[Ints] | None:
        """Round and polish the master's `lp`, with these decisions taken. None if that fails."""
        tuning = self.solver.parameters
        if len(decisions):
            master = master.after(decisions)
            lp = self._price(master, tuning.benders.lp_gaps[1])
        brief = self.settings._replace(
            polish_rounds=tuning.benders.polish_rounds, seed=self.settings.seed + seed
        )
        planner = Planner(master, np.zeros(0), lp, self.solver.workers, brief, tuning.plans)
        try:
            # Even if these months do not fit together, they may fit with those of other rounds.
            *_, polished = planner.polish(planner.round())
        except NoPlanError:
            return None
        return polished.assignments

    def _price(self, master: Year, gap: float, earlier: LpState | None = None) -> LpState:
        """Solve the master's LP to this gap, under the stand-ins for its nonlinear costs.

        It starts from the allocation of an `earlier` one, which had fewer cuts.
        """
        year = master.relaxed()
        start = self.solver.open(year, replace(earlier, columns=()) if earlier else None)
        for lp in self.solver.rounds(year, start):
            if lp.gap < gap:
                break
        return lp

    def _losses(self, lp: LpState) -> list[Floats]:
        """Return each month's reduced costs at the prices of `lp`, as legs by fleets."""
        workers = self.solver.workers
        work = partial(MonthSolver.reduced_costs, tolerance=workers.parameters.lp.guiding_residual)
        answers = workers.ask(work, costs=flat_costs(self.year.limits, lp.link_prices))
        return [losses for _, losses in answers]

    def _choose(self, pairings: PairingCost, state: PairedYear) -> PairedYear:
        """Pair the latest plan, and choose the best mix of all months that have been paired."""
        candidates = [
            [*(paired.plan.assignment for paired in month), latest]
            for month, latest in zip(state.plans, state.latest, strict=True)
        ]
        paired = pairings.pair(candidates)
        costs, nodes = [*self.year.costs, pairings], self.solver.parameters.plans.nodes
        choice = choose_paired(self.year, pairings.rules, paired, costs, state.decisions, nodes)
        if choice and choice[1].profit > state.profit:
            chosen, master = choice
            paired = [
                [best, *(each for each in month if each is not best)]
                for best, month in zip(chosen, paired, strict=True)
            ]
            state = replace(state, decisions=master.decisions, profit=master.profit)
        return replace(state, plans=tuple(map(tuple, paired)))

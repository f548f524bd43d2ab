"""What crew pairings cost a year's plan: one problem for each month and family, side by side."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import chain
from typing import ClassVar, Self

import numpy as np

from tfa_dist.data.rules import Rules
from tfa_dist.model.limits import YEAR
from tfa_dist.model.month import UNFLOWN, Cuts, Month
from tfa_dist.model.nonlinear import Candidates, NonlinearCost, PlanCosts, SubgradientStep
from tfa_dist.model.pairing import DayLimit, PairingProblem
from tfa_dist.model.year import Year
from tfa_dist.month.solver import MonthPlan
from tfa_dist.pairing.columns import in_money
from tfa_dist.pairing.cuts import benders_cut
from tfa_dist.pairing.parameters import PairingParameters
from tfa_dist.pairing.solution import PairingSolution
from tfa_dist.units import Floats, Ints, Mask
from tfa_dist.year.pairing_calls import Task, make_cuts, solve_all
from tfa_dist.year.workers import Workers


@dataclass(frozen=True)
class PairedMonth:
    """A month's plan with its pairings.

    Attributes:
        plan: Its profit is at the empirical crew cost.
        pairings: By family.
        profit: At the pairings' cost instead.
    """

    plan: MonthPlan
    pairings: tuple[PairingSolution, ...]
    profit: float


@dataclass(frozen=True)
class PairingCost(NonlinearCost):
    """What the pairings cost beyond the empirical crew cost, which is in the legs' profits.

    Its linear stand-in is the pay for flight hours, and Benders cuts for all that comes on top.

    Attributes:
        year: Gives the timetables, the bases and the pay.
        workers: Solve the pairing problems, on any free CPU.
        rules: The work rules and the pay rules.
        parameters: Tune the pairing solver.
        cuts: By month. Their prices are above the pay for flight hours.
        solved: Every month's plan that has been paired, by month and assignment. Copies share it.
        crews: Months by families: the crews at work whose days the pairings are to fit, if any.
        earlier: The same for other `crews`, whose solutions make good starts.
    """

    name: ClassVar[str] = "pairings"

    year: Year
    workers: Workers
    rules: Rules
    parameters: PairingParameters
    cuts: tuple[Cuts, ...] = (Cuts(),) * YEAR
    solved: dict[tuple[int, bytes], PairedMonth] = field(default_factory=dict)
    crews: Floats | None = None
    earlier: "PairingCost | None" = None

    def relaxed(self, months: Sequence[Month]) -> tuple[Month, ...]:
        """Replace the empirical crew cost by flight pay and cuts, as the Benders master does."""
        relaxed = []
        for m, month in enumerate(months):
            pay = np.stack([self.flight_pay(m, family) for family in month.family], axis=1)
            profit = month.profit + self.year.pairing_data[m].empirical_cost - pay
            relaxed.append(replace(month, profit=profit, cuts=self.cuts[m]))
        return tuple(relaxed)

    def exact(self, candidates: Candidates) -> PlanCosts:
        """Pair every candidate, and return what its pairings cost beyond the estimate."""
        paired = self.pair(candidates)
        return PlanCosts([np.array([p.plan.profit - p.profit for p in own]) for own in paired])

    def pair(self, candidates: Candidates) -> list[list[PairedMonth]]:
        """Return the pairings of each month's candidates. The new ones are solved side by side."""
        new = {
            (m, assignment.tobytes()): assignment
            for m, month in enumerate(candidates)
            for assignment in month
            if (m, assignment.tobytes()) not in self.solved
        }
        families = range(len(self.year.families))
        tasks = [Task(m, self._problem(m, b, own)) for (m, _), own in new.items() for b in families]
        known = chain(self.earlier._known() if self.earlier else (), self._known())
        answers = iter(solve_all(self.workers, self.parameters, tasks, known) if new else ())
        for (m, key), assignment in new.items():
            self.solved[m, key] = self.paired_month(
                m, assignment, [next(answers) for _ in families]
            )
        return [
            [self.solved[m, assignment.tobytes()] for assignment in month]
            for m, month in enumerate(candidates)
        ]

    def paired_month(
        self, m: int, assignment: Ints, pairings: Sequence[PairingSolution]
    ) -> PairedMonth:
        """Put an assignment of month `m` together with each family's pairings for it."""
        month, given = self.year.months[m], self.year.pairing_data[m]
        plan = MonthPlan.of(month, assignment)
        estimate = float((month.shares(assignment) * given.empirical_cost).sum())
        cost = given.days * sum(solution.cost for solution in pairings)
        return PairedMonth(plan, tuple(pairings), plan.profit + estimate - cost)

    def knowing(self, plans: Sequence[Sequence[PairedMonth]]) -> Self:
        """Return a copy that has solved these plans, which are by month, and no others."""
        solved = {
            (m, each.plan.assignment.tobytes()): each for m in range(YEAR) for each in plans[m]
        }
        return replace(self, solved=solved)

    def with_bounds_for(self, plan: Sequence[PairedMonth], crews: Floats) -> list[PairedMonth]:
        """Return a paired plan with lower bounds that hold for these `crews` at work.

        More crews than the pairings were made for could allow cheaper ones. Only the pay for
        flight hours is then certain.
        """
        assert self.crews is not None
        more = np.isfinite(self.year.work_days) & (crews > self.crews)
        months = []
        for m, paired in enumerate(plan):
            solutions = list(paired.pairings)
            for b in np.flatnonzero(more[m]).tolist():
                problem = self._problem(m, b, paired.plan.assignment)
                bound = in_money(problem, problem.flight_minutes[problem.operate].sum())
                solutions[b] = replace(solutions[b], bound=bound)
            months.append(replace(paired, pairings=tuple(solutions)))
        return months

    def _problem(self, m: int, family: int, assignment: Ints) -> PairingProblem:
        """State a family's problem in month `m`, with the limit on its days if it has one."""
        year = self.year
        problem = pairing_problem(year, self.rules, m, family, assignment)
        if self.crews is None or np.isinf(year.work_days[family]) or not year.pairing_data[m].days:
            return problem
        days = self.crews[m, family] * year.days_per_crew[m, family] / year.pairing_data[m].days
        return replace(
            problem, day_limit=DayLimit(float(days), tuple(year.base_shares[family].tolist()))
        )

    def _known(self) -> Iterator[tuple[PairingProblem, PairingSolution]]:
        """Yield every problem that has been solved, with its solution, in a fixed order."""
        for m, key in sorted(self.solved):
            paired = self.solved[m, key]
            for family, solution in enumerate(paired.pairings):
                yield self._problem(m, family, paired.plan.assignment), solution

    def improved(self, shares: Sequence[Floats], step: SubgradientStep | None = None) -> Self:
        """Add a Benders cut for each month and family, at the plan that is nearest to `shares`."""
        families, tasks = range(len(self.year.families)), []
        for m, own in enumerate(shares):
            assignment = np.where(own.sum(axis=1) > 0.5, own.argmax(axis=1), UNFLOWN)
            tasks += [Task(m, self.best_case(m, b, assignment)) for b in families]
        flyable = [self.flyable(m, b) for m in range(YEAR) for b in families]
        cut = partial(benders_cut, parameters=self.parameters)
        prices = make_cuts(self.workers, cut, tasks, flyable)
        return self.with_cuts(
            [
                [(b, prices[twin * len(families) + b]) for twin in self.twins(m) for b in families]
                for m in range(YEAR)
            ]
        )

    def with_cuts(self, prices: Sequence[Sequence[tuple[int, Floats]]]) -> Self:
        """Add cuts to each month. Each is a family, and money by leg for one period."""
        cuts = []
        for m, (old, new) in enumerate(zip(self.cuts, prices, strict=True)):
            days = self.year.pairing_data[m].days
            above_flight_pay = [
                (b, np.where(self.flyable(m, b), own * days - self.flight_pay(m, b), 0))
                for b, own in new
            ]
            cuts.append(_with_cuts(old, above_flight_pay))
        return replace(self, cuts=tuple(cuts))

    def flight_pay(self, month: int, family: int) -> Floats:
        """Return the least that each leg adds to the family's pairing cost in the month."""
        data = self.year.pairing_data[month]
        hours = data.crews * least_minutes(self.year, month, family) / 60
        return hours * self.year.pay[family] * data.days

    def flyable(self, month: int, family: int) -> Mask:
        """Mark the month's legs that some fleet of the family may fly."""
        model = self.year.months[month]
        return model.allowed[:, model.family == family].sum(axis=1) > 0

    def best_case(self, month: int, family: int, assignment: Ints) -> PairingProblem:
        """Return the pairing problem with the fastest types, and a seat on every flight.

        A cut must hold for any assignment, so it cannot rely on the types or legs of this one.
        """
        return replace(
            self._problem(month, family, assignment),
            flight_minutes=least_minutes(self.year, month, family),
            deadhead=np.ones(len(assignment), dtype=bool),
        )

    def twins(self, month: int) -> list[int]:
        """List the months for which this one's cuts hold: those with the same pairing problems."""
        return [m for m in range(YEAR) if self._timetables[m] == self._timetables[month]]

    @cached_property
    def _timetables(self) -> list[list[bytes]]:
        """Identify each month's pairing problems, were each family to fly all that it may."""
        keys = []
        for m, month in enumerate(self.year.months):
            unflown, own = np.full(month.legs, UNFLOWN), []
            for b in range(month.families):
                problem = self.best_case(m, b, unflown)
                own.append(
                    replace(problem, operate=self.flyable(m, b), day_limit=None).fingerprint()
                )
            keys.append(own)
        return keys


def _with_cuts(old: Cuts, new: Sequence[tuple[int, Floats]]) -> Cuts:
    """Add cuts, each a family and its price for each leg, unless they are known or say nothing."""
    known = list(zip(old.family.tolist(), old.prices, strict=True))
    useful = [(family, prices) for family, prices in new if (prices > 0).any()]
    distinct = {(family, prices.tobytes()): (family, prices) for family, prices in known + useful}
    if not distinct:
        return old
    families, rows = zip(*sorted(distinct.values(), key=lambda cut: cut[0]), strict=True)
    return Cuts(np.array(families, dtype=np.int64), np.array(rows))


def pairing_problem(
    year: Year, rules: Rules, month: int, family: int, assignment: Ints
) -> PairingProblem:
    """State the problem of covering the legs that an assignment gives to one family in a month."""
    model, pairing_data = year.months[month], year.pairing_data[month]
    flown = assignment != UNFLOWN
    operate = flown & (model.family[assignment] == family)
    as_flown = pairing_data.flight_minutes[np.arange(model.legs), assignment]
    return PairingProblem(
        origin=model.origin,
        destination=model.destination,
        departure=model.departure,
        arrival=pairing_data.arrival,
        flight_minutes=np.where(operate, as_flown, least_minutes(year, month, family)),
        operate=operate,
        deadhead=flown,
        bases=year.bases[family],
        period=model.period,
        cost_per_hour=float(year.pay[family]),
        rules=rules,
        duty_limits=pairing_data.duty_limits,
        local_time_shift=pairing_data.local_time_shift[year.bases[family], None],
        crews=pairing_data.crews,
    )


def least_minutes(year: Year, month: int, family: int) -> Floats:
    """Return each leg's flight time with the family's fastest type that may fly it."""
    model, minutes = year.months[month], year.pairing_data[month].flight_minutes
    own = model.family == family
    least = minutes.min(axis=1, where=model.allowed & own, initial=np.inf)
    # No plan gives the family the other legs, but past pairings may operate them.
    barred = minutes[:, own].min(axis=1) if own.any() else minutes.min(axis=1)
    return np.where(np.isfinite(least), least, barred)


def unpaid_families(year: Year) -> list[str]:
    """Name the families that have an empirical crew cost, but no hourly pay for pairings."""
    costed = {
        family
        for model, pairing_data in zip(year.months, year.pairing_data, strict=True)
        for family in model.family[(model.allowed & (pairing_data.empirical_cost > 0)).any(axis=0)]
    }
    return [year.families[family] for family in sorted(costed) if year.pay[family] == 0]

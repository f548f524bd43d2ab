"""The months' LPs in lockstep, for costs that join each month to its neighbours.

In each round, every month makes a few iterations of the kernel, and then the multipliers between
the months take a short step. Together that is one primal-dual method for the whole year. It proves
a tighter bound than solving the months to the end between long steps. And it lets the feasibility
pump round all months at once, so that neighbours round a leg the same way.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from tfa_dist.model.nonlinear import SubgradientStep
from tfa_dist.model.resource_costs import ResourceCosts
from tfa_dist.model.year import Year
from tfa_dist.month.solver import MonthSolver, PricedMonth
from tfa_dist.units import Floats
from tfa_dist.year.admm import step_admm
from tfa_dist.year.lp_state import LpState
from tfa_dist.year.parameters import YearParameters
from tfa_dist.year.workers import Workers


class Lockstep:
    """The year's LP and its multipliers, as they move from round to round.

    Attributes:
        year: With the latest multipliers, and no decision open.
        lp: The latest prices and allocation of hours. Its bound means nothing.
        shares: By month, the latest x as legs by fleets.
    """

    def __init__(
        self, year: Year, workers: Workers, lp: LpState, parameters: YearParameters
    ) -> None:
        """Start from the year's multipliers, the prices of `lp`, and the months' warm starts."""
        self.year, self.lp = year, lp
        self.shares: list[Floats] = []
        self._workers, self._admm, self._tuning = workers, parameters.admm, parameters.lockstep
        self._costs: Sequence[ResourceCosts] = ()
        self._rounds = 0
        workers.hold(year.relaxed().months)

    def advance(self, bonuses: Sequence[Floats] | None = None) -> None:
        """Make one round. `bonuses` are by month: money on top of each option's profit."""
        profits = [month.profit for month in self.year.relaxed().months]
        if bonuses:
            profits = list(map(np.add, profits, bonuses))
        before = self.shares
        if self._rounds % self._tuning.allocation_interval:
            self._iterate(profits, self._costs, priced=False)
        else:
            price = partial(self._iterate, profits, priced=True)
            self.lp = step_admm(self.year, self._workers, self.lp, 0, self._admm, price) or self.lp
        self._rounds += 1

        # Stepping from where the shares are heading, and not from where they are, damps swings.
        ahead = [2 * new - old for new, old in zip(self.shares, before or self.shares, strict=True)]
        step = SubgradientStep(self._tuning.step, self._tuning.longest * self.year.money_scale, 0)
        costs = (c.improved(ahead, step) if c.joins_months else c for c in self.year.costs)
        self.year = replace(self.year, costs=tuple(costs))

    def _iterate(
        self, profits: Sequence[Floats], costs: Sequence[ResourceCosts], priced: bool
    ) -> tuple[PricedMonth, ...]:
        """Let each month iterate, and keep its shares. Its other answers come only if `priced`."""
        follow = partial(MonthSolver.follow, priced=priced)
        answers = self._workers.ask(follow, profit=profits, costs=costs)
        self._workers.months = ()  # they have other profits now, so the next `hold` must load
        self._costs, self.shares = costs, [shares for shares, _ in answers]
        return tuple(answer for _, answer in answers if answer)


def settle_multipliers(
    year: Year,
    workers: Workers,
    lp: LpState,
    effort: float,
    hurried: Callable[[], bool],
    parameters: YearParameters,
) -> Lockstep:
    """Bring multipliers that are roughly right near their optimum, the more so with `effort`."""
    lockstep = Lockstep(year, workers, lp, parameters)
    for _ in range(int(max(effort, 1) * parameters.lockstep.rounds)):
        if hurried():
            break
        lockstep.advance()
    return lockstep


def pump_together(
    lockstep: Lockstep,
    seed: int,
    effort: float,
    hurried: Callable[[], bool],
    parameters: YearParameters,
) -> list[Floats]:
    """Push all months toward integer solutions, as `month/pump.py` does one month.

    It stops when few legs are still split, or time is up. An `effort` above 1 makes it slower by
    that factor, which gives a better plan.

    Returns:
        By month, the last bonuses as legs by fleets, in money. Under them, each month's own
        rounding keeps to what has been decided here.
    """
    tuning, months = parameters.lockstep, lockstep.year.months
    most_legs = max(month.legs for month in months)
    drawn = np.random.default_rng(seed).lognormal(0, tuning.bonus_spread, most_legs)
    first = [tuning.first_bonus * month.money_scale * drawn[: month.legs] for month in months]
    by_leg, bonuses = list(first), [np.zeros(month.profit.shape) for month in months]
    lockstep.advance()
    slowness = max(effort, 1)
    for _ in range(int(slowness * tuning.pump_rounds)):
        split = [(abs(x - 0.5) < 0.45).any(axis=1) for x in lockstep.shares]
        if np.concatenate(split).mean() <= tuning.most_split or hurried():
            break
        for m, x in enumerate(lockstep.shares):
            growth = np.where(split[m], tuning.bonus_growth, tuning.bonus_decay)
            by_leg[m] = np.maximum(by_leg[m] * growth ** (1 / slowness), first[m])
            unflown = months[m].optional * (1 - x.sum(axis=1)).clip(0)
            appeal = np.sqrt(x.clip(0, 1)) - np.sqrt(unflown)[:, None]
            bonuses[m] = by_leg[m][:, None] * appeal
        lockstep.advance(bonuses)
    return bonuses

"""The master problem (CGMP): weigh each month's columns, within the limits that link the months."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from tfa_dist.model.limits import Limits
from tfa_dist.model.program import Program
from tfa_dist.model.year import Year
from tfa_dist.solvers import solve_exactly, solve_whole
from tfa_dist.units import MONTHS, Floats, Ints
from tfa_dist.year.parameters import PLANS

_RUINOUS = 1e3  # the scaled price at which the master may break a limit


@dataclass(frozen=True)
class MonthColumn:
    """One way to fly a month (psi), as the master sees it. Months count from 0."""

    month: int
    profit: float
    use: Floats
    exact: bool = True  # whether the profit is a fact, and not the kernel's estimate


@dataclass(frozen=True)
class MasterSolution:
    """A solution of the master."""

    weights: Floats  # u, by column
    transfers: Floats  # v, by course
    profit: float
    use: Floats  # months by rows
    overflow: Floats  # beyond the limit, by link
    link_prices: Floats  # beta, from the LP only
    feasible: bool


@dataclass(frozen=True)
class Master:
    year: Year
    columns: Sequence[MonthColumn]

    def relax(self, floor: Floats | None = None, ceiling: Floats | None = None) -> MasterSolution:
        """The LP, with its prices in a box: resources sell at the floor and cost the ceiling."""
        point = solve_exactly(self._program(floor, ceiling))
        assert point is not None, "what is bought makes the master feasible"
        prices = np.maximum(-point.duals[len(MONTHS) :], 0) * self.year.price_scale
        return self._solution(point.values, prices)

    def whole_transfers(self) -> MasterSolution:
        """The best mix of columns that moves whole crews."""
        return self._solve_whole(len(self.columns), 1e-6, None)

    def choose(self, slack: float, transfers: Floats) -> tuple[Ints, MasterSolution]:
        """One column a month, to within `slack` of money; or the least overflow found.

        The columns are in order of month. The search starts from each month's first and from
        `transfers`, and gives each choice by its place within its month.
        """
        first = np.searchsorted(self._arrays()[0], range(len(MONTHS)))
        start = np.r_[np.isin(range(len(self.columns)), first), transfers]
        found = self._solve_whole(0, slack / self.year.money_scale, start)
        return np.flatnonzero(found.weights) - first, found

    def _solve_whole(self, first_whole: int, slack: float, start: Floats | None) -> MasterSolution:
        program = self._program(None, None)
        index = np.arange(len(program.cost))
        decisions = len(self.columns) + len(self.year.limits.transfers)
        whole = (first_whole <= index) & (index < decisions)
        bought = (index >= decisions) & (index < decisions + len(self.year.limits.links))
        strict = replace(program, upper=np.where(bought, 0, program.upper))
        values = solve_whole(strict, whole, PLANS.nodes, slack, start).values
        if values is None:
            values = solve_whole(program, whole, PLANS.nodes, slack, start).values
        assert values is not None, "what is bought makes the master feasible"
        return self._solution(values, np.zeros(len(self.year.limits.links)))

    def _arrays(self) -> tuple[Ints, Floats, Floats]:
        month, profit, use = zip(*((c.month, c.profit, c.use) for c in self.columns), strict=True)
        return np.array(month), np.array(profit), np.array(use)

    def _program(self, floor: Floats | None, ceiling: Floats | None) -> Program:
        """Columns: weights, transfers, bought, sold. Rows: months, then limits."""
        limits, scale = self.year.limits, self.year.price_scale
        rows = len(limits.links)
        month, profit, use = self._arrays()
        # Each month's columns are counted from its best one, which keeps the numbers small.
        own = month == np.arange(len(MONTHS))[:, None]
        best = np.where(own, profit, -np.inf).argmax(axis=1)
        more = np.einsum("rcb,cb->rc", limits.covers[:, month], use - use[best][month])
        left = limits.available - limits.used(use[best])
        links = np.c_[more, -limits.per_unit @ limits.net] / self.year.hour_scale
        convexity = np.c_[own, np.zeros((len(MONTHS), len(limits.transfers) + 2 * rows))]
        matrix = np.r_[convexity, np.c_[links, -np.eye(rows), np.eye(rows)]]
        cost = np.r_[
            (profit[best][month] - profit) / self.year.money_scale,
            limits.transfers.cost / self.year.money_scale,
            np.full(rows, _RUINOUS) if ceiling is None else ceiling / scale,
            np.zeros(rows) if floor is None else -floor / scale,
        ]
        upper = np.r_[np.full(len(month), np.inf), limits.transfers.most, np.full(2 * rows, np.inf)]
        bounds = np.r_[np.ones(len(MONTHS)), left / self.year.hour_scale]
        return Program(cost, upper, sparse.csc_array(matrix), bounds, bounds)

    def _solution(self, values: Floats, link_prices: Floats) -> MasterSolution:
        limits = self.year.limits
        month, profit, use = self._arrays()
        weights, transfers, _ = np.split(values, [len(month), len(month) + len(limits.transfers)])
        mixed = np.zeros((len(MONTHS), len(limits.units)))
        np.add.at(mixed, month, weights[:, None] * use)
        overflow = np.maximum(-limits.slack(mixed, transfers), 0)
        earned = float(weights @ profit - transfers @ limits.transfers.cost)
        feasible = bool(overflow.max() <= 5e-7)
        return MasterSolution(weights, transfers, earned, mixed, overflow, link_prices, feasible)


def nearest_allocation(
    limits: Limits, asked: Floats, rho: float, unit: float
) -> tuple[Floats, Floats, Floats]:
    """Use, transfers and link prices that minimise rho * |use - asked|^2 / 2 + costs."""
    # The variables are the hours cut from what was asked, and the transfers.
    cuts = limits.covers.reshape(len(limits.links), -1)
    matrix = sparse.csc_array(np.c_[cuts, limits.per_unit @ limits.net / unit])
    program = Program(
        cost=np.r_[np.zeros(asked.size), limits.transfers.cost / (rho * unit**2)],
        upper=np.r_[np.full(asked.size, np.inf), limits.transfers.most],
        matrix=matrix,
        row_lower=(limits.used(asked) - limits.available) / unit,
        row_upper=np.full(len(limits.links), np.inf),
        curvature=np.r_[np.ones(asked.size), np.full(len(limits.transfers), 1e-4)],
    )
    point = solve_exactly(program, method="choose")
    assert point is not None, "hours can be cut without end"
    cut, moved = np.split(point.values, [asked.size])
    return asked - unit * cut.reshape(asked.shape), moved, np.maximum(point.duals, 0) * rho * unit

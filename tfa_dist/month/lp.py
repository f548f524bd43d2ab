"""Solving the month's LP: by the simplex method if it is small, and otherwise by the kernel."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from tfa_dist.month.first_order import KernelLp
from tfa_dist.month.formulation import Formulation, formulate
from tfa_dist.month.model import Month, Terms
from tfa_dist.month.network import Network
from tfa_dist.month.relaxation import Duals, Relaxation
from tfa_dist.solvers import Point, solve_exactly

_SIMPLEX_OPTIONS = 1000  # above this many (leg, fleet) pairs, the kernel is the faster
MOST_ITERATIONS = 12_000  # four times what a cold start takes; more hints at an infeasible month


def is_small(month: Month) -> bool:
    return bool(month.allowed.sum() <= _SIMPLEX_OPTIONS)


class MonthLp:
    """Each solve starts from the one before."""

    def __init__(self, month: Month, network: Network) -> None:
        self.month, self.network = month, network
        self._basis: Any = None

    @cached_property
    def kernel(self) -> KernelLp:
        return KernelLp(self.month, self.network)

    def solve(self, terms: Terms, tolerance: float, most: int = MOST_ITERATIONS) -> Relaxation:
        if is_small(self.month) and not terms.stiffness:
            model = formulate(self.month, terms, network=self.network)
            if point := solve_exactly(model.program, self._basis):
                self._basis = point.basis
                return _vertex(model, point)
        return self.kernel.solve(terms, tolerance, most)

    def copy(self, month: Month) -> "MonthLp":
        """The LP of a month with the same network, which starts from this one's solution."""
        other = MonthLp(month, self.network)
        if len(month.cuts.family) == len(self.month.cuts.family):
            other._basis = self._basis
        if "kernel" in vars(self):
            other.kernel.start_from(self.kernel)
        return other


def finish_exactly(near: Relaxation, terms: Terms, reach: float) -> Relaxation | None:
    """A feasible vertex, among the options that `near` uses or finds within `reach` of paying."""
    favoured = (near.shares > 0) | (near.regret < reach)
    model = formulate(replace(near.month, allowed=favoured), terms)
    point = solve_exactly(model.program, method="ipx")
    return exact if point and (exact := _vertex(model, point)).overdraft < 1e-6 else None


def _vertex(model: Formulation, point: Point) -> Relaxation:
    month, rows, prices = model.month, model.rows, point.duals * model.month.stake
    duals = Duals(
        leg=model.best - prices[rows.cover],
        node=prices[rows.balance],
        aircraft=np.maximum(-prices[rows.aircraft], 0),
        hour=model.terms.price - prices[rows.hours] / month.leg_hours,
        cut=np.maximum(-point.duals[rows.cuts], 0),
    )
    flows = point.values[: model.columns.ground.stop]
    return Relaxation(month, model.network, model.terms, flows, duals, 0.0)

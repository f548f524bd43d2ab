"""Solving the month's LP: by the simplex method if it is small, and otherwise by the kernel."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from tfa_dist.model.blocks import formulate
from tfa_dist.model.formulation import Formulation
from tfa_dist.model.month import Month, ResourceCosts
from tfa_dist.model.network import Network, build_network
from tfa_dist.month.kernel_lp import KernelLp
from tfa_dist.month.parameters import MONTH_LP
from tfa_dist.month.relaxation import Duals, Relaxation
from tfa_dist.solvers import Point, solve_exactly


def takes_simplex(month: Month) -> bool:
    return bool(month.allowed.sum() <= MONTH_LP.simplex_options)


class MonthLp:
    """Each solve starts from the one before."""

    def __init__(self, month: Month, network: Network) -> None:
        self.month, self.network = month, network
        self._basis: Any = None

    @cached_property
    def kernel(self) -> KernelLp:
        return KernelLp(self.month, self.network)

    def solve(
        self, costs: ResourceCosts, tolerance: float, most: int = MONTH_LP.iterations
    ) -> Relaxation:
        if takes_simplex(self.month) and not costs.rho:
            model = formulate(self.month, self.network, costs)
            if point := solve_exactly(model.program, self._basis):
                self._basis = point.basis
                return _vertex(model, point)
        return self.kernel.solve(costs, tolerance, most)

    def copy(self, month: Month) -> "MonthLp":
        """The LP of a month with the same network, which starts from this one's solution."""
        other = MonthLp(month, self.network)
        if len(month.cuts.family) == len(self.month.cuts.family):
            other._basis = self._basis
        if "kernel" in vars(self):
            other.kernel.start_from(self.kernel)
        return other


def finish_exactly(near: Relaxation, costs: ResourceCosts, reach: float) -> Relaxation | None:
    """A feasible vertex, among the options that `near` uses or finds within `reach` of paying."""
    month = replace(near.month, allowed=(near.shares > 0) | (near.reduced_costs < reach))
    model = formulate(month, build_network(month), costs)
    point = solve_exactly(model.program, method="ipx")
    return exact if point and (exact := _vertex(model, point)).violation < 1e-6 else None


def _vertex(model: Formulation, point: Point) -> Relaxation:
    month, rows, prices = model.month, model.rows, point.duals * model.month.money_scale
    duals = Duals(
        leg=model.best - prices[rows["cover"]],
        node=prices[rows["balance"]],
        aircraft=np.maximum(-prices[rows["aircraft"]], 0),
        resource=model.costs.price - prices[rows["resources"]] / month.hour_scale,
        cut=np.maximum(-point.duals[rows["cuts"]], 0),
    )
    flows = point.values[model.arcs]
    return Relaxation(month, model.network, model.costs, flows, duals, 0.0)

"""Solving the month's LP: by the simplex method if it is small, and otherwise by the kernel."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from tfa_dist.model.blocks import formulate
from tfa_dist.model.formulation import Formulation
from tfa_dist.model.month import Month
from tfa_dist.model.network import Network, build_network
from tfa_dist.model.resource_costs import ResourceCosts
from tfa_dist.month.kernel_lp import KernelLp
from tfa_dist.month.parameters import DEFAULT_PARAMETERS, MonthParameters
from tfa_dist.month.relaxation import Duals, Relaxation
from tfa_dist.solvers import Point, solve_exactly
from tfa_dist.units import Floats

logger = logging.getLogger(__name__)

FEASIBLE = 1e-6  # a vertex whose `violation` is smaller breaks no limit


def takes_simplex(month: Month, parameters: MonthParameters = DEFAULT_PARAMETERS) -> bool:
    """Tell whether the month is small enough for the simplex method."""
    return bool(month.allowed.sum() <= parameters.lp.simplex_options)


class MonthLp:
    """One month's LP, which is solved many times at other costs, each time from a warm start."""

    def __init__(
        self, month: Month, network: Network, parameters: MonthParameters = DEFAULT_PARAMETERS
    ) -> None:
        """Hold the month and its network. Neither solver is set up before it is needed."""
        self.month, self.network, self.parameters = month, network, parameters
        self._basis: Any = None
        self._vertex_shares: Floats | None = None  # while the latest solution is the simplex's

    @cached_property
    def kernel(self) -> KernelLp:
        """The LP in the kernel. Even a small month uses it for squares, and for the pump."""
        return KernelLp(self.month, self.network, self.parameters)

    def solve(self, costs: ResourceCosts, tolerance: float, most: int | None = None) -> Relaxation:
        """Solve the LP at these costs. It may break limits, at their penalties.

        The kernel stops at a residual per leg of `tolerance`, or after `most` iterations, whose
        default is among the parameters. The simplex method heeds neither.
        """
        if takes_simplex(self.month, self.parameters) and not costs.rho:
            model = formulate(self.month, self.network, costs)
            point = solve_exactly(model.program, self._basis)
            outcome = "solved" if point else "failed on"
            logger.debug("The simplex method %s an LP of %d arcs.", outcome, len(model.arcs))
            if point:
                vertex = _as_relaxation(model, point)
                self._basis, self._vertex_shares = point.basis, vertex.shares
                return vertex
        self._vertex_shares = None
        return self.kernel.solve(costs, tolerance, most or self.parameters.lp.iterations)

    def follow(self, profit: Floats, costs: ResourceCosts) -> None:
        """Give the month other profits, as legs by fleets, and run one epoch of the kernel."""
        self.month, self._vertex_shares = replace(self.month, profit=profit), None
        self.kernel.change_profit(self.month)
        self.kernel.follow(costs)

    def shares(self) -> Floats:
        """Return x of the latest solution, legs by fleets. It is all 0 before the first solve."""
        if self._vertex_shares is not None:
            return self._vertex_shares
        shares = np.zeros(self.month.allowed.shape)
        shares[self.network.options] = self.kernel.work.full.flown
        return shares

    @contextmanager
    def trial(self) -> Iterator[None]:
        """Undo the solves of the block, so that the latest solution is again the one before it."""
        before = self._vertex_shares, self._basis
        try:
            with self.kernel.trial():
                yield
        finally:
            self._vertex_shares, self._basis = before

    def recharge(self, charge: Floats) -> None:
        """Give the month another `charge` for its own cost. That is far quicker than a `copy`."""
        self.kernel.recharge(charge)
        self.month = self.kernel.month

    def copy(self, month: Month, parameters: MonthParameters | None = None) -> "MonthLp":
        """Make the LP of a month with the same network, starting from this one's solution.

        It has this one's parameters, unless others are given.
        """
        other = MonthLp(month, self.network, parameters or self.parameters)
        other._vertex_shares = self._vertex_shares
        if _row_counts(month) == _row_counts(self.month):
            other._basis = self._basis
        if "kernel" in vars(self):  # it has been set up
            other.kernel.start_from(self.kernel)
        return other


def finish_exactly(near: Relaxation, costs: ResourceCosts, reach: float) -> Relaxation | None:
    """Turn an approximate solution into an exactly feasible vertex, by interior point.

    The LP is solved at `costs`, on the options that `near` uses and those whose reduced cost is
    below `reach`, in scaled money. Returns None if these cannot keep the month's limits.
    """
    month = replace(near.month, allowed=(near.shares > 0) | (near.reduced_costs < reach))
    model = formulate(month, build_network(month), costs)
    point = solve_exactly(model.program, method="ipx")
    exact = _as_relaxation(model, point) if point else None
    feasible = exact is not None and exact.violation < FEASIBLE
    outcome = "a feasible vertex" if feasible else "no feasible vertex"
    logger.debug("Interior point found %s on %d options.", outcome, month.allowed.sum())
    return exact if feasible else None


def _row_counts(month: Month) -> tuple[int, int, int]:
    """Count the rows in which months with one network can differ. A basis needs them equal."""
    return len(month.side_constraints), len(month.cuts.family), len(month.open_fleets)


def _as_relaxation(model: Formulation, point: Point) -> Relaxation:
    """Read an elastic model's optimal vertex as flows, and as duals in money."""
    month, rows, arc_rows = model.month, model.rows, model.arc_rows
    # The model minimises, so the dual of a limit is at most 0.
    prices = point.duals * month.money_scale
    duals = Duals(
        leg=model.best - prices[rows["cover"]],
        node=prices[rows["balance"]],
        aircraft=np.maximum(-prices[rows["aircraft"]], 0),
        resource=model.costs.price - prices[rows["resources"]] / month.hour_scale,
        side=np.maximum(-prices[rows["side"]], 0) / arc_rows.unit[: arc_rows.first_cut],
        cut=np.maximum(-point.duals[rows["cuts"]], 0),
    )
    flows = point.values[model.arcs]
    return Relaxation(month, model.network, arc_rows, model.costs, flows, duals, 0.0)

"""The month's LP as the kernel holds it, and the loop that runs the kernel to a tolerance."""

import logging
from collections.abc import Hashable, Iterator
from contextlib import contextmanager

import numpy as np

from tfa_dist.model.arc_rows import build_arc_rows
from tfa_dist.model.month import UNFLOWN, Month
from tfa_dist.model.network import Network
from tfa_dist.model.resource_costs import ResourceCosts
from tfa_dist.month.kernel import active_set, arrays, pdhg
from tfa_dist.month.parameters import DEFAULT_PARAMETERS, MonthParameters
from tfa_dist.month.relaxation import Duals, Relaxation
from tfa_dist.month.workspace import ENDLESS, build_workspace
from tfa_dist.units import Floats, Ints, Mask

logger = logging.getLogger(__name__)

WarmStart = list[arrays.Singles]


class KernelLp:
    """A month's LP in the kernel's arrays, with the solution from which the next solve starts.

    Attributes:
        rows: The month's side constraints and cuts, over the network's arcs.
        work: The kernel's arrays.
        resource_rows: Where the month's resource rows stand among the kernel's.
        contract: Builds the active graph for an epoch.
        expand: Carries an epoch's solution back to the full graph.
        iterations: How many the kernel has run on this LP so far.
    """

    def __init__(
        self, month: Month, network: Network, parameters: MonthParameters = DEFAULT_PARAMETERS
    ) -> None:
        """Lay the month out, and load the compiled kernel. The first solve starts from zero."""
        self.month, self.network, self.parameters = month, network, parameters
        self.rows = build_arc_rows(month, network)
        resource_rows = month.open_rows.start
        self._best_profit, cost = month.opportunity_costs(np.zeros(resource_rows))
        self.work = build_workspace(month, network, self.rows, cost)
        self.reset_weight()
        self.work.control[arrays.REACH] = ENDLESS
        self.work.control[arrays.ROW_PATIENCE] = parameters.kernel.row_patience
        self.resource_rows = slice(month.fleets, month.fleets + resource_rows)
        # For each row that the master prices: the kernel's row, and what that counts as one.
        # The kernel needs no second row for an open fleet, and charges its aircraft row instead.
        self._priced_rows = np.r_[self.resource_rows, month.open_fleets]
        counts = resource_rows, len(month.open_fleets)
        self._unit = np.repeat([month.hour_scale, month.aircraft_hours], counts)
        self.contract = active_set.contract.bind(self.work)
        self.expand = active_set.expand.bind(self.work)
        self._epoch = pdhg.epoch.bind(self.work)
        self.iterations = 0

    def solve(self, costs: ResourceCosts, tolerance: float, most: int) -> Relaxation:
        """Run epochs until the residual per leg is within `tolerance`, or for `most` iterations."""
        self._set_costs(costs)
        tuning = self.parameters.kernel
        residual, done = np.inf, 0
        while residual > tolerance and done < most:
            count = max(tuning.epoch, int(tuning.epoch_growth * done))
            self.contract()
            self.iterate(count)
            self.expand()
            residual = self.adapt()
            done += count
        logger.debug(
            "The kernel reached a residual of %.1e in %d iterations, with %d of %d options and "
            "%d of %d sparse rows active.",
            residual,
            done,
            self.work.active.option_start[-1],
            len(self.network.leg),
            self.work.active.rows.cut_start[-1],
            len(self.rows.limit),
        )
        return self.relaxation(costs, residual)

    def follow(self, costs: ResourceCosts) -> None:
        """Run one epoch, with steps for the flows that are short enough for changing profits."""
        self._set_costs(costs)
        control, tuning = self.work.control, self.parameters.kernel
        control[arrays.PRIMAL_WEIGHT] = max(control[arrays.PRIMAL_WEIGHT], tuning.following_weight)
        self.contract()
        self.iterate(tuning.epoch)
        self.expand()
        self.adapt()

    def iterate(self, count: int) -> None:
        """Run one epoch of `count` iterations on the active graph, after `contract`."""
        self.work.control[arrays.ITERATIONS] = count
        self.iterations += count
        self._epoch()

    def adapt(self) -> float:
        """Tune the kernel after an epoch of iterations, and return that epoch's residual per leg.

        The primal weight moves so as to even out the primal and the weighted dual residual. The
        reach, the reduced cost below which an option without flow is active, follows how far the
        prices moved. The result is the larger of the two residuals, as root mean squares.
        """
        control, tuning = self.work.control, self.parameters.kernel
        measured, legs = control.tolist(), max(self.month.legs, 1)
        primal = (measured[arrays.PRIMAL_RESIDUAL] / legs) ** 0.5
        dual = (measured[arrays.DUAL_RESIDUAL] / legs) ** 0.5 / tuning.residual_balance

        imbalance = (primal + 1e-9) / (dual + 1e-9)
        imbalance = min(max(imbalance, 1 / tuning.most_imbalance), tuning.most_imbalance)
        weight = measured[arrays.PRIMAL_WEIGHT] * imbalance**tuning.weight_smoothing
        least_weight, most_weight = tuning.weight_range
        control[arrays.PRIMAL_WEIGHT] = min(max(weight, least_weight), most_weight)

        needed_reach = tuning.reach_in_price_moves * measured[arrays.PRICE_MOVE] / legs
        kept_reach = min(measured[arrays.REACH] * tuning.reach_decay, tuning.most_kept_reach)
        control[arrays.REACH] = max(needed_reach, kept_reach, tuning.least_reach)
        return max(primal, dual)

    def start_from(self, other: "KernelLp") -> None:
        """Take over the solution of a month with the same network.

        A side constraint or a cut that the other month lacks starts without a price.
        """
        for own, theirs in zip(self._dense_solution(), other._dense_solution(), strict=True):
            own[:] = theirs
        self.work.control[arrays.REACH] = other.work.control[arrays.REACH]
        their_row = {key: row for row, key in enumerate(_row_keys(other.month))}
        full, their_full = self.work.full, other.work.full
        for row, key in enumerate(_row_keys(self.month)):
            if key in their_row:
                full.row_price[row] = their_full.row_price[their_row[key]]
                full.row_patience[row] = their_full.row_patience[their_row[key]]

    def warm_start(self) -> WarmStart:
        """Copy the solution and the steps, but not the sparse rows' prices, which may change."""
        return [each.copy() for each in (*self._dense_solution(), self.work.control)]

    def go_back_to(self, start: WarmStart) -> None:
        """Take the `warm_start` of this month, or of another with the same network."""
        for own, saved in zip((*self._dense_solution(), self.work.control), start, strict=True):
            own[:] = saved

    def recharge(self, charge: Floats) -> None:
        """Give the month another `charge` for its own cost, and keep the solution and the steps."""
        self.change_profit(self.month.charged(charge))

    def change_profit(self, month: Month) -> None:
        """Take a month that differs in its profits alone, and keep the solution and the steps."""
        self.month = month
        full, leg = self.work.full, self.network.leg
        self._best_profit, cost = month.opportunity_costs(np.zeros(month.open_rows.start))
        by_option, by_leg = cost[self.network.options], cost[:, UNFLOWN]
        # A leg's price follows its choices' costs, which spares the kernel finding that out.
        unflown = np.where(month.optional, 1 - np.bincount(leg, full.flown, month.legs), 0)
        moved = np.bincount(leg, (by_option - full.graph.cost) * full.flown, month.legs)
        self.work.leg_price.value[:] += moved + (by_leg - full.unflown_cost) * unflown.clip(0)
        full.graph.cost[:], full.unflown_cost[:] = by_option, by_leg

    def reset_weight(self) -> None:
        """Put the primal weight back to where it started."""
        self.work.control[arrays.PRIMAL_WEIGHT] = self.parameters.kernel.first_weight

    def keep_legs(self, kept: Ints, free_fleets: Mask) -> None:
        """Take some fleets and their legs out of the LP. Use it within a `trial`.

        `kept` is an assignment of just those legs, and `free_fleets` marks the fleets that stay in.
        The sparse rows' limits are lowered by what the kept legs take. The resources' limits come
        with each solve's costs, so the caller lowers those.
        """
        month, full = self.month, self.work.full
        leg, fleet = self.network.options
        is_kept = kept != UNFLOWN
        barred = is_kept[leg] | ~free_fleets[fleet]
        full.graph.cost[barred] = ENDLESS
        full.flown[barred] = 0
        full.ground[~free_fleets[self.network.node_fleet]] = 0
        full.unflown_cost[is_kept] = 0
        self.work.leg_price.value[is_kept] = 0
        if len(self.rows.limit):
            rest = month.part(~is_kept, kept)
            limit = np.r_[rest.side_constraints.limit, -rest.cuts.constant]
            full.graph.rows.limit[:] = limit / self.rows.unit
            self.work.charges.limit[: month.fleets] = rest.aircraft

    @contextmanager
    def trial(self) -> Iterator[None]:
        """Undo what the block does to the LP's costs, limits and solution, when it ends."""
        work, full = self.work, self.work.full
        solution = [*self._dense_solution(), full.row_price, full.row_patience, work.control]
        problem = [full.graph.cost, full.unflown_cost, full.graph.rows.limit, work.charges.limit]
        saved = [(live, live.copy()) for live in solution + problem]
        try:
            yield
        finally:
            for live, before in saved:
                live[:] = before

    def _set_costs(self, costs: ResourceCosts) -> None:
        """Write the resources' prices, targets and limits into the kernel, in its units."""
        charges, rows, unit = self.work.charges, self._priced_rows, self._unit
        to_scaled = unit / self.month.money_scale
        charges.price[rows] = costs.price * to_scaled
        charges.rho[rows] = costs.rho * to_scaled * unit
        charges.above[rows] = 0 if costs.rho else costs.penalty * to_scaled
        charges.target[rows] = np.minimum(costs.target, costs.limit) / unit
        charges.limit[rows] = costs.limit / unit

    def _dense_solution(self) -> list[arrays.Singles]:
        """List the arrays that hold the flows, and all prices but those of the sparse rows."""
        work, full = self.work, self.work.full
        prices = full.potential, work.leg_price.value, work.resource_price.value
        return [full.flown, full.ground, *prices]

    def relaxation(self, costs: ResourceCosts, residual: float) -> Relaxation:
        """Read the kernel's solution out, in double precision and in money."""
        month, network, rows, full = self.month, self.network, self.rows, self.work.full
        resource_price: Floats = self.work.resource_price.value.astype(float)
        aircraft = resource_price[: month.fleets].copy()
        # The kernel charges aircraft for their time on each arc, and the model at the period's end.
        accrued = aircraft[network.node_fleet] * network.time
        aircraft[month.open_fleets] = 0  # their price is among the resource rows'
        row_price = full.row_price * (month.money_scale / rows.unit)
        duals = Duals(
            leg=self._best_profit - self.work.leg_price.value.astype(float) * month.money_scale,
            node=(full.potential - accrued) * month.money_scale,
            aircraft=aircraft * month.money_scale,
            resource=resource_price[self._priced_rows] * month.money_scale / self._unit,
            side=row_price[: rows.first_cut],
            cut=row_price[rows.first_cut :],
        )
        ground = full.ground[network.tail[len(network.leg) :]]
        flows = np.r_[full.flown, ground].astype(float)
        return Relaxation(month, network, rows, costs, flows, duals, residual)


def _row_keys(month: Month) -> list[Hashable]:
    """Identify each sparse row, so that it can be found again in a changed month."""
    sides = [(name.kind, name.keys, name.sense) for name in month.side_constraints.names]
    cuts = zip(month.cuts.family.tolist(), map(np.ndarray.tobytes, month.cuts.prices), strict=True)
    return [*sides, *cuts]

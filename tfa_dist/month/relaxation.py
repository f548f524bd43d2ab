"""A solution of the month's LP: what it earns, and what its duals prove."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tfa_dist.model.arc_rows import ArcRows
from tfa_dist.model.month import UNFLOWN, Month
from tfa_dist.model.network import Network
from tfa_dist.model.resource_costs import ResourceCosts
from tfa_dist.units import Floats


@dataclass(frozen=True)
class Duals:
    """The prices of the LP's rows. All but the cuts' weights are in money.

    Attributes:
        leg: By leg: what it earns after paying for all that it takes.
        node: By node: what an aircraft is worth there.
        aircraft: By fleet: what one more aircraft is worth (gamma).
        resource: By resource row: beta, with what the monthly limit and the target add to it.
        side: By row of the side constraints: what raising its limit by 1 is worth.
        cut: By cut: its weight in its family's crew cost.
    """

    leg: Floats
    node: Floats
    aircraft: Floats
    resource: Floats
    side: Floats
    cut: Floats

    @property
    def of_arc_rows(self) -> Floats:
        """The prices of the side constraints and the cuts, in the order of `ArcRows`."""
        return np.r_[self.side, self.cut]


@dataclass(frozen=True)
class Relaxation:
    """A solution of the month's LP, exact or nearly so.

    Attributes:
        month: The month that was solved.
        network: Its network.
        rows: Its side constraints and cuts, over that network's arcs.
        costs: What it paid for resources.
        flows: By arc.
        duals: The prices that go with the flows.
        residual: The kernel's residual per leg, or 0 for an exact vertex.
    """

    month: Month
    network: Network
    rows: ArcRows
    costs: ResourceCosts
    flows: Floats
    duals: Duals
    residual: float

    @cached_property
    def shares(self) -> Floats:
        """The values of x, legs by fleets."""
        return self._by_option(self.flows, 0.0)

    @cached_property
    def reduced_costs(self) -> Floats:
        """An estimate of what using each option would lose: legs by fleets, in scaled money.

        It is infinite where the fleet may not fly the leg. `proven_losses` is the proven kind.
        """
        gains = self._by_option(self._arc_gains(self.duals), -np.inf)
        return (self.duals.leg[:, None] - gains) / self.month.money_scale

    @cached_property
    def use(self) -> Floats:
        """What the solution takes by resource row, with the open fleets' rows."""
        month = self.month
        aircraft = self._aircraft_used[month.open_fleets] * month.aircraft_hours
        return np.r_[month.use(self.shares), aircraft]

    @property
    def aircraft_prices(self) -> Floats:
        """Money for one aircraft, by fleet: gamma, plus what the master charges an open fleet."""
        return self._rent(self.duals)

    @property
    def limit_prices(self) -> Floats:
        """What the monthly limit adds to the price of a unit, by resource row, in money."""
        binds = self.use >= self.costs.limit - self.month.hour_scale / 2
        return np.where(binds, np.maximum(self.duals.resource - self.costs.price, 0), 0.0)

    @property
    def extra_aircraft(self) -> Floats:
        """The aircraft that the solution uses beyond those that there are, by fleet."""
        return np.maximum(self._aircraft_used - self.month.aircraft, 0)

    @property
    def extra_use(self) -> Floats:
        """What the solution takes beyond the monthly limits, by resource row."""
        return np.maximum(self.use - self.costs.limit, 0)

    @property
    def side_excess(self) -> Floats:
        """How far the solution breaks each row of the side constraints, in that row's unit."""
        rows = self.rows
        excess = (rows.matrix @ self.flows - rows.limit) / rows.unit
        return np.maximum(excess[: rows.first_cut], 0)

    @property
    def uncovered(self) -> Floats:
        """The part of each required leg that is not flown. It is 0 for an optional leg."""
        return np.where(self.month.optional, 0.0, self._unflown)

    @property
    def violation(self) -> float:
        """The most by which any limit is broken, in aircraft, legs, or a mean leg's hours."""
        use = self.extra_use / self.month.hour_scale
        return float(np.r_[self.extra_aircraft, use, self.side_excess, self.uncovered].max())

    @property
    def profit(self) -> float:
        """The profit before paying for resources: an estimate, unless this is a feasible vertex.

        It is the Lagrangian, which corrects the flows' profit for each row that they miss, at that
        row's price. Its error is the product of the errors in the flows and in the duals.
        """
        month, duals = self.month, self.duals
        net_gains = self._arc_gains(duals)
        net_gains[: len(self.network.leg)] -= duals.leg[self.network.leg]
        to_cover = 1 - np.where(month.optional, self._unflown, 0.0)
        use = np.minimum(self.use, self.costs.limit)
        limits = duals.aircraft @ month.aircraft + duals.resource @ use
        limits += duals.of_arc_rows @ self.rows.limit
        return float(limits + duals.leg @ to_cover + net_gains @ self.flows)

    @property
    def bound(self) -> float:
        """A proven bound on any legal plan's profit less its resources at `costs.price`, in money.

        The duals are first made feasible, so weak duality holds whatever their quality.
        """
        duals = self._feasible_duals()
        legs, _ = self._leg_values(duals)
        limits = (duals.resource - self.costs.price) @ self.costs.limit
        limits += duals.of_arc_rows @ self.rows.limit
        return float(legs.sum() + duals.aircraft @ self.month.aircraft + limits)

    @property
    def proven_losses(self) -> Floats:
        """How far at least a plan that uses an option falls below `bound`.

        It is legs by fleets, in money, and infinite where the fleet may not fly the leg.
        """
        legs, options = self._leg_values(self._feasible_duals())
        return legs[:, None] - options

    @property
    def _unflown(self) -> Floats:
        """The part of each leg that no fleet flies."""
        return np.maximum(1 - self.shares.sum(axis=1), 0)

    @property
    def _aircraft_used(self) -> Floats:
        """The aircraft in use by fleet, as a mean over the period."""
        time = self.flows * self.network.durations
        return np.bincount(self.network.fleet, time, self.month.fleets).astype(float)

    def _rent(self, duals: Duals) -> Floats:
        """Return what one aircraft of each fleet costs at these duals, in money."""
        return duals.aircraft + self.month.aircraft_prices(duals.resource)

    def _leg_values(self, duals: Duals) -> tuple[Floats, Floats]:
        """Return what each leg earns at best at these duals, and what each option earns."""
        options = self._by_option(self._arc_gains(duals), -np.inf)
        unflown = self.month.margins(np.zeros_like(duals.resource))[:, UNFLOWN]
        return np.maximum(options.max(axis=1), unflown), options

    def _feasible_duals(self) -> Duals:
        """Change the duals as little as is easy, until they are feasible but for the legs' own.

        No price is negative, a family's cuts weigh at most 1, and no aircraft gains by waiting.
        """
        month, network, duals = self.month, self.network, self.duals
        side, cut = np.maximum(duals.side, 0), np.maximum(duals.cut, 0)
        cut /= np.maximum(np.bincount(month.cuts.family, cut), 1)[month.cuts.family]
        resource = self.costs.price + self.limit_prices
        aircraft = np.maximum(duals.aircraft, 0)
        rent = aircraft + month.aircraft_prices(resource)

        # What the side constraints charge for each node's ground arc. It may be a reward.
        options = len(network.leg)
        waiting_cost = np.zeros(network.nodes)
        waiting_cost[network.tail[options:]] = (np.r_[side, cut] @ self.rows.matrix)[options:]
        # A spare that stands at one place for a full period must not earn more than its rent.
        reward = -np.bincount(network.place, waiting_cost, month.fleets * month.stations)
        unpaid = np.maximum(reward.reshape(month.fleets, -1).max(axis=1, initial=0) - rent, 0)

        # A change in an aircraft's price is spread over the period, and not left to its end.
        change = month.aircraft_prices(resource - duals.resource) + unpaid
        node = duals.node - change[network.node_fleet] * network.time
        node = _without_gain_from_waiting(network, node, waiting_cost, rent + unpaid)
        return Duals(duals.leg, node, aircraft + unpaid, resource, side, cut)

    def _arc_gains(self, duals: Duals) -> Floats:
        """Return what each arc earns at these duals, in money, before its leg's price is paid."""
        network = self.network
        gains = duals.node[network.head] - duals.node[network.tail]
        gains -= self._rent(duals)[network.fleet] * network.crossings
        if len(self.rows.limit):
            gains -= duals.of_arc_rows @ self.rows.matrix
        gains[: len(network.leg)] += self.month.margins(duals.resource)[network.options]
        return gains

    def _by_option(self, by_arc: Floats, otherwise: float) -> Floats:
        """Lay the leg arcs' values out as legs by fleets, with `otherwise` where no arc is."""
        table = np.full(self.month.allowed.shape, otherwise)
        table[self.network.options] = by_arc[: len(self.network.leg)]
        return table


def _without_gain_from_waiting(
    network: Network, worth: Floats, waiting_cost: Floats, rent: Floats
) -> Floats:
    """Lower the nodes' values until no ground arc gains more than it costs.

    Args:
        network: The nodes and their places.
        worth: By node, what an aircraft is worth there.
        waiting_cost: By node, the cost of its ground arc. A place's costs plus its fleet's rent
            must not add up to less than 0.
        rent: By fleet, the further cost of the ground arc that crosses the end of the period.
    """
    sizes = np.diff(network.place_start)
    first = np.repeat(network.place_start[:-1], sizes)
    last = np.repeat(network.place_start[1:] - 1, sizes)
    running = np.r_[0, np.cumsum(waiting_cost)]
    cost_so_far = running[:-1] - running[first]  # of waiting from the place's first node
    cost_of_period = running[last + 1] - running[first] + rent[network.node_fleet]
    # Net of the cost so far, a value may not rise from node to node, nor by more than the cost of
    # a full period from the last node to the first.
    net = network.running_minimum(worth - cost_so_far)
    return np.minimum(net, net[last] + cost_of_period) + cost_so_far

"""Positioning flights as arcs of a dated network, of which there can be millions."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from tfa_dist.exporting.network import DatedNetwork
from tfa_dist.exporting.stretch import (
    POSITIONING_COST,
    Stretch,
)
from tfa_dist.model.program import Program
from tfa_dist.units import DAY, Floats, Ints, Mask

_COST_OF_A_MINUTE = 2e-4  # of positioning; it only chooses between equal counts


@dataclass(frozen=True)
class Arcs:
    """Possible positioning flights, from the node `tail` to the node `head`.

    Those of one type between the same two stations on one day have the same `route`.
    """

    tail: Ints
    head: Ints
    minutes: Ints
    route: Ints

    @classmethod
    def of(cls, network: DatedNetwork, stretch: Stretch) -> "Arcs":
        """List a flight from each node to the first node that it reaches at each station."""
        stations = stretch.fleet.shape[1]
        fleet, station = np.divmod(network.place, stations)
        blocks = stretch.fleet.positioning_minutes[fleet, station]
        tail, destination = np.nonzero(blocks)
        minutes = blocks[tail, destination]
        ready = network.ready[tail] + minutes + stretch.fleet.turn[fleet[tail]]
        in_time = ready < stretch.end
        place = fleet[tail] * stations + destination
        # One sorted number for a node's place and time lets a single search find all the heads.
        node_keys = network.place * (stretch.end + 1) + network.due
        head = np.searchsorted(node_keys, place * (stretch.end + 1) + ready)
        tail, head = tail[in_time], head[in_time]
        day = (network.ready[tail] - stretch.start) // DAY
        keys = network.place[tail], network.place[head], day
        route = np.ravel_multi_index(keys, [key.max(initial=0) + 1 for key in keys])
        return cls(tail, head, minutes[in_time], np.asarray(route))

    def __getitem__(self, which: Ints) -> "Arcs":
        """Take the arcs at these positions."""
        return Arcs(self.tail[which], self.head[which], self.minutes[which], self.route[which])

    @property
    def cost(self) -> Floats:
        """Each arc's cost, in changes of type."""
        return POSITIONING_COST + _COST_OF_A_MINUTE * self.minutes

    def reduced_costs(self, duals: Floats) -> Floats:
        """Return each arc's reduced cost at the duals of a network's program."""
        return self.cost + duals[self.tail] - duals[self.head]

    def cheapest(self, costs: Floats, below: float, most: int) -> Ints:
        """Pick each route's best arc, so that near copies do not crowd out others."""
        order = np.flatnonzero(costs < below)
        order = order[np.argsort(costs[order], kind="stable")]
        return order[np.sort(np.unique(self.route[order], return_index=True)[1])[:most]]

    def columns(self, rows: int) -> sparse.csc_array:
        """Return the arcs' columns in a network's program of so many rows."""
        count = len(self.tail)
        entries = np.r_[self.tail, self.head], np.tile(np.arange(count), 2)
        return sparse.csc_array((np.repeat([-1.0, 1.0], count), entries), shape=(rows, count))


def with_arcs(program: Program, arcs: Arcs) -> Program:
    """Add a column for each positioning flight to a network's program."""
    return replace(
        program,
        cost=np.r_[program.cost, arcs.cost],
        upper=np.r_[program.upper, np.full(len(arcs.tail), np.inf)],
        matrix=sparse.hstack([program.matrix, arcs.columns(len(program.row_lower))], format="csc"),
    )


def open_program(network: DatedNetwork, arcs: Arcs, is_open: Mask) -> Program:
    """Return a network's program with these positioning flights, and just the open options."""
    program = with_arcs(network.program, arcs)
    program.upper[: len(is_open)] = is_open
    return program

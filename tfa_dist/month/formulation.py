"""The month's model (CGSP) as a matrix. Pricing, rounding, polishing and export all use it."""

from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from tfa_dist.month.model import UNFLOWN, Month, Terms, regrets
from tfa_dist.month.network import Network, build_network
from tfa_dist.solvers import Program, solve_whole
from tfa_dist.units import Floats, Ints, Mask


class Rows(NamedTuple):
    cover: slice
    aircraft: slice
    hours: slice
    cuts: slice
    balance: slice


class Columns(NamedTuple):
    flown: slice  # x
    ground: slice  # y
    unflown: slice
    crew_cost: slice  # eta
    below_target: slice
    above_target: slice
    extra_hours: slice  # this and the next break a limit, at a penalty
    extra_aircraft: slice


@dataclass(frozen=True)
class Formulation:
    """The program minimises regret: each leg's best margin less the one it gets, in stakes."""

    month: Month
    terms: Terms
    network: Network
    program: Program
    rows: Rows
    columns: Columns
    best: Floats  # each leg's best margin

    @property
    def whole(self) -> Mask:
        """The integer columns. Whole legs make whole ground flows."""
        return np.arange(len(self.program.cost)) < self.columns.flown.stop

    def assignment(self, values: Floats) -> Ints:
        shares = np.zeros(self.month.allowed.shape)
        shares[self.network.options] = values[self.columns.flown]
        return np.where(shares.max(axis=1) > 0.5, shares.argmax(axis=1), UNFLOWN)

    def best_assignment(self, nodes: int, slack: float, start: Ints | None = None) -> Ints | None:
        """Solve with whole aircraft, as far as `nodes` nodes of branch and bound reach."""
        values = None if start is None else self.month.shares(start)[self.network.options]
        found = solve_whole(self.program, self.whole, nodes, slack, values).values
        return None if found is None else self.assignment(found)


def formulate(
    month: Month, terms: Terms, droppable: Mask | None = None, network: Network | None = None
) -> Formulation:
    """Build the model. Only `droppable` legs (by default all) may go unflown, even at a penalty."""
    network = network or build_network(month)
    options, arcs, families = len(network.leg), len(network.tail), month.families
    rows = Rows(*_slices(month.legs, month.fleets, families, len(month.cuts.family), network.nodes))
    columns = Columns(*_slices(options, arcs - options, month.legs, *[families] * 4, month.fleets))

    best, regret = regrets(month, terms.price)
    per_hour = month.leg_hours / month.stake
    limit = terms.limit / month.leg_hours
    target = np.minimum(terms.target / month.leg_hours, limit)

    cost, upper = np.zeros(columns[-1].stop), np.full(columns[-1].stop, np.inf)
    cost[columns.flown], upper[columns.flown] = regret[network.options], 1
    cost[columns.unflown] = regret[:, UNFLOWN]
    upper[columns.unflown] = 1 if droppable is None else droppable
    cost[columns.crew_cost] = 1
    cost[columns.below_target] = terms.refund * per_hour
    cost[columns.above_target], upper[columns.above_target] = terms.pull * per_hour, limit - target
    cost[columns.extra_hours] = month.penalties.hours
    cost[columns.extra_aircraft] = month.penalties.aircraft

    row_lower, row_upper = np.zeros(rows[-1].stop), np.zeros(rows[-1].stop)
    row_lower[rows.cover] = row_upper[rows.cover] = 1
    row_lower[rows.aircraft], row_upper[rows.aircraft] = -np.inf, month.aircraft
    row_lower[rows.hours] = np.where(terms.refund > 0, target, -np.inf)
    row_upper[rows.hours] = target
    row_lower[rows.cuts] = -np.inf

    program = Program(cost, upper, _matrix(month, network, rows, columns), row_lower, row_upper)
    return Formulation(month, terms, network, program, rows, columns, best)


def _matrix(month: Month, network: Network, rows: Rows, columns: Columns) -> sparse.csc_array:
    leg, fleet = network.options
    family, cuts = month.family[fleet], month.cuts
    option, arc = np.arange(len(leg)), np.arange(len(network.tail))
    cut, cut_option = np.nonzero(cuts.family[:, None] == family)
    entries: list[tuple[Ints, Ints, ArrayLike]] = [
        (rows.cover.start + leg, option, 1),
        (_span(rows.cover), _span(columns.unflown), 1),
        (rows.aircraft.start + network.fleet, arc, network.overnights),
        (_span(rows.aircraft), _span(columns.extra_aircraft), -1),
        (rows.hours.start + family, option, month.hours[leg, fleet] / month.leg_hours),
        (_span(rows.hours), _span(columns.below_target), 1),
        (_span(rows.hours), _span(columns.above_target), -1),
        (_span(rows.hours), _span(columns.extra_hours), -1),
        (rows.cuts.start + cut, cut_option, cuts.prices[cut, leg[cut_option]] / month.stake),
        (_span(rows.cuts), columns.crew_cost.start + cuts.family, -1),
        (rows.balance.start + network.head, arc, 1),
        (rows.balance.start + network.tail, arc, -1),
    ]
    blocks = (np.broadcast_arrays(*entry) for entry in entries)
    row, column, value = map(np.concatenate, zip(*blocks, strict=True))
    matrix = sparse.csc_array((value, (row, column)), shape=(rows[-1].stop, columns[-1].stop))
    matrix.eliminate_zeros()
    return matrix


def _slices(*sizes: int) -> list[slice]:
    return [slice(start, stop) for start, stop in pairwise(accumulate(sizes, initial=0))]


def _span(block: slice) -> Ints:
    return np.arange(block.start, block.stop)

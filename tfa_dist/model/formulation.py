"""A month's model under construction: named groups of rows and columns, and their entries."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from tfa_dist.model.arc_rows import build_arc_rows
from tfa_dist.model.month import UNFLOWN, Month
from tfa_dist.model.network import Network
from tfa_dist.model.program import Program
from tfa_dist.model.resource_costs import ResourceCosts
from tfa_dist.units import Floats, Ints, Mask


class Formulation:
    """One month's LP or MIP. It starts with the columns x and y, and `blocks.py` adds the rest.

    An elastic model may break limits at a penalty. It minimises what each leg loses against its
    best option, which keeps its numbers small. A model that is not elastic is the paper's as it
    stands, and minimises minus the profit. Either objective is in units of `Month.money_scale`.

    Attributes:
        rows: The numbers of the rows in each named group, in the order of their adding.
        columns: The same for the columns.
        arcs: The columns x and y together. An arc's column has the arc's own number.
        arc_rows: The side constraints and the cuts, over those arcs.
        best: By leg, the margin of its best option, in money.
        objective: The cost of each option, as legs by fleets and a last column for not flying.
    """

    def __init__(self, month: Month, network: Network, costs: ResourceCosts, elastic: bool) -> None:
        """Start a model of the month on this network, in which resources are paid at `costs`."""
        self.month, self.network, self.costs, self.elastic = month, network, costs, elastic
        self.rows: dict[str, Ints] = {}
        self.columns: dict[str, Ints] = {}
        self._row_bounds: list[Floats] = []  # for each group, its rows by lower and upper
        self._column_data: list[Floats] = []  # for each group, its columns by cost and upper
        self._entries: list[tuple[np.ndarray, ...]] = []
        self._violations: list[Ints] = []  # the groups of columns that break a limit
        self.arcs = np.arange(len(network.tail))
        self.arc_rows = build_arc_rows(month, network)

        self.best, self.objective = month.opportunity_costs(costs.price)
        if not elastic:
            self.objective = self.objective - self.best[:, None] / month.money_scale
        rent = month.aircraft_prices(costs.price)[network.fleet] / month.money_scale
        flying_rent, waiting_rent = np.split(rent * network.crossings, [len(network.leg)])
        self.add_columns("x", self.objective[network.options] + flying_rent, upper=1)
        self.add_columns("y", waiting_rent)

    def add_rows(self, name: str, upper: Floats | Ints, equal: Mask | bool = False) -> Ints:
        """Add a group of rows that are at most `upper`, or `equal` to it. Returns their numbers."""
        self.rows[name] = sum(map(len, self._row_bounds)) + np.arange(len(upper))
        self._row_bounds.append(np.c_[np.where(equal, upper, -np.inf), upper])
        return self.rows[name]

    def add_columns(self, name: str, cost: Floats, upper: ArrayLike = np.inf) -> Ints:
        """Add a group of columns that lie between 0 and `upper`. Returns their numbers."""
        self.columns[name] = sum(map(len, self._column_data)) + np.arange(len(cost))
        self._column_data.append(np.c_[cost, np.broadcast_to(upper, len(cost))])
        return self.columns[name]

    def add_entries(self, rows: Ints, columns: Ints, values: ArrayLike) -> None:
        """Add coefficients to the matrix. The three arrays broadcast, and repeats add up."""
        self._entries.append(np.broadcast_arrays(rows, columns, values))

    def add_slack(
        self, name: str, rows: Ints, sign: int, cost: ArrayLike, upper: ArrayLike = np.inf
    ) -> None:
        """If the model is elastic, give each row a column of its own with the entry `sign`."""
        if self.elastic:
            slack = self.add_columns(name, np.full(len(rows), cost), upper)
            self.add_entries(rows, slack, sign)

    def allow_violation(self, name: str, rows: Ints, penalty: float) -> None:
        """If the model is elastic, let each row pass its limit at a `penalty` for each unit."""
        if self.elastic:
            self.add_slack(name, rows, -1, penalty)
            self._violations.append(self.columns[name])

    @cached_property
    def program(self) -> Program:
        """The finished model as a solver takes it. Nothing may be added once this is read."""
        row_lower, row_upper = np.vstack(self._row_bounds).T.copy()
        cost, upper = np.vstack(self._column_data).T.copy()
        row, column, value = map(np.concatenate, zip(*self._entries, strict=True))
        matrix = sparse.csc_array((value, (row, column)), shape=(len(row_upper), len(cost)))
        matrix.eliminate_zeros()
        return Program(cost, upper, matrix, row_lower, row_upper)

    def with_hard_limits(self) -> Program:
        """Return the program without the slack that lets it break limits or drop required legs."""
        upper = self.program.upper.copy()
        upper[self.columns["unflown"][~self.month.optional]] = 0
        for columns in self._violations:
            upper[columns] = 0
        return replace(self.program, upper=upper)

    @property
    def integer(self) -> Mask:
        """Marks the integer columns: x (eq. 17), and one y wherever spares may be parked.

        With integer x, all y of a place differ by integers. Elsewhere a fraction of a spare
        aircraft gains nothing, so y need not be integer.
        """
        marked = np.zeros(len(self.program.cost), dtype=bool)
        marked[self.columns["x"]] = True
        marked[self.network.closing_arcs(self.month.parking_places)] = True
        return marked

    def integer_values(self, assignment: Ints) -> Floats:
        """Write a balanced assignment as the values of the `integer` columns, to start a MIP."""
        month, network = self.month, self.network
        flown = month.shares(assignment)[network.options]
        if not len(month.parking_places):
            return flown
        leg_arcs = self.columns["x"]
        arriving = np.bincount(network.head[leg_arcs], flown, network.nodes)
        arriving -= np.bincount(network.tail[leg_arcs], flown, network.nodes)
        # Each place balances, so the running sum is back at zero when the next place begins.
        lowest = network.running_minimum(np.cumsum(arriving).astype(float))
        last_nodes = network.tail[network.closing_arcs(month.parking_places)]
        return np.r_[flown, month.parked_spares(assignment) - lowest[last_nodes]]

    def assignment(self, values: Floats) -> Ints:
        """Read the fleet of each leg, or UNFLOWN, from an integer solution's column values."""
        leg, fleet = self.network.options
        flown = values[self.columns["x"]] > 0.5
        assignment = np.full(self.month.legs, UNFLOWN)
        assignment[leg[flown]] = fleet[flown]
        return assignment

"""One month's timetable and economics as arrays, and what an assignment earns and uses.

These words have one meaning throughout the model and its solvers:

- An option is a leg together with a fleet that may fly it: one variable x[l,f].
- Shares are the values of x, as an array of legs by fleets. An LP's may be fractions.
- An assignment is an integer x, written as the fleet of each leg, or UNFLOWN.
- A place is one fleet at one station. Its number is fleet * `Month.stations` + station.
- A resource row is one key of a resource, such as the hours of one family.
"""

from dataclasses import dataclass, field, fields, is_dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from tfa_dist.model.maintenance import Maintenance, Routing
from tfa_dist.model.month_cost import MonthCost
from tfa_dist.model.side_constraints import TOLERANCE, SideConstraints
from tfa_dist.routing.arrays import Legs
from tfa_dist.routing.fleet import first_in_first_out, route_fleet
from tfa_dist.units import Floats, Ints, Mask

UNFLOWN = -1  # in an assignment, in place of a fleet; as an index it picks the column after them
UNNAMED = -2  # in the airline's own plan, where that says nothing of a leg

# Each field of a Month declares one of these. "by_leg" says that its first axis runs over the legs.
# "network" says that a change to it needs a new network, and voids the solvers' warm starts.
_LEG_NETWORK = {"by_leg": True, "network": True}
_LEG_DATA = {"by_leg": True, "network": False}
_NETWORK = {"by_leg": False, "network": True}
_DATA = {"by_leg": False, "network": False}


class Resource(NamedTuple):
    """Something that flying takes, and of which there is only so much, such as crew hours."""

    name: str
    keys: tuple[str, ...]  # each has a row, with limits of its own
    row: Ints  # by fleet: the position of the key that it draws on
    use: Floats  # legs by fleets: what the option takes in a month


class Events(NamedTuple):
    """The moments at which an aircraft leaves a place, or is ready to leave it again."""

    leg: Ints
    place: Ints
    minute: Ints  # within the period
    change: Ints  # in the aircraft that wait: -1 or 1


class Penalties(NamedTuple):
    """What breaking a limit costs, in scaled money. They keep a month's LPs and MIPs feasible."""

    aircraft: float  # for one too many
    resource: float  # for `hour_scale` too much of a resource, or one unit of a side constraint
    unflown: float  # for a required leg that is left out


@dataclass(frozen=True)
class Cuts:
    """Benders cuts on the families' crew costs (eta), in money.

    A cut's value is its constant plus the prices of the legs that its family flies. A family's
    crew cost is the largest value among its cuts, and at least 0.

    Attributes:
        family: By cut. The cuts are sorted by it, in whatever order they are given.
        prices: Cuts by legs.
        constant: By cut. If it is left out, it is 0 for all.
    """

    family: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    prices: Floats = field(default_factory=lambda: np.zeros((0, 1)))
    constant: Floats = field(default_factory=lambda: np.zeros(0))

    def __post_init__(self) -> None:
        """Fill in constants that were left out, and put the cuts in order of family."""
        if not len(self.constant):
            object.__setattr__(self, "constant", np.zeros(len(self.family)))
        if (np.diff(self.family) < 0).any():
            order = np.argsort(self.family, kind="stable")
            for each in fields(self):
                object.__setattr__(self, each.name, getattr(self, each.name)[order])


@dataclass(frozen=True)
class Month:
    """One month's fleet assignment problem. Money and hours are totals for the month.

    A vector "by resource row" runs over the keys of all resources in turn, so the families' crew
    hours come first. After them may come one row for the aircraft of each of the `open_fleets`.

    Attributes:
        period: The minutes after which the timetable repeats: a day or a week.
        origin: By leg, the number of the station that it leaves.
        destination: By leg, the number of the station at which it lands.
        leaves_from: By leg, its origin in the network. That differs after a through flight's stop,
            which is a station of its own there.
        lands_at: By leg, its destination in the network, likewise.
        departure: By leg, the minute of the period at which it leaves.
        arrival: By leg, the minute at which it lands. It may pass the period.
        optional: By leg, whether it may go unflown.
        ready: Legs by fleets: the minute of arrival plus the turn time, or plus the stop of a
            through flight. It may pass the period.
        allowed: Legs by fleets: whether the fleet may fly the leg.
        profit: Legs by fleets: what the option earns (r).
        aircraft: By fleet (k). For an LP or a bound, they may be fractions.
        resources: What flying takes, with the crew hours first.
        stations: The number of stations in the network, of which the through stops come last.
        money_scale: The solvers' unit of money: about what the choice of a leg's fleet is worth.
        hour_scale: Their unit of resources: the mean hours of a leg.
        penalties: What the solvers pay for breaking a limit.
        cuts: What the crews cost beyond the legs' profits.
        open_fleets: The fleets whose number of aircraft the master decides, in order.
        aircraft_hours: What one of their aircraft counts as in its row, to be of a size with hours.
        side_constraints: Further limits on the month's flights and aircraft on the ground.
        own_cost: A cost that is not linear in the assignment, such as minus the itineraries' fares.
        charge: Legs by fleets: what `profit` has been charged for that cost. Unless a rounding has
            put in one of its own, no plan is charged more than it costs.
        maintenance: The checks that the rotations must get. `formulate` has no rows for them.
    """

    period: int = field(metadata=_NETWORK)
    origin: Ints = field(metadata=_LEG_NETWORK)
    destination: Ints = field(metadata=_LEG_NETWORK)
    leaves_from: Ints = field(metadata=_LEG_NETWORK)
    lands_at: Ints = field(metadata=_LEG_NETWORK)
    departure: Ints = field(metadata=_LEG_NETWORK)
    arrival: Ints = field(metadata=_LEG_DATA)
    optional: Mask = field(metadata=_LEG_NETWORK)
    ready: Ints = field(metadata=_LEG_NETWORK)
    allowed: Mask = field(metadata=_LEG_NETWORK)
    profit: Floats = field(metadata=_LEG_DATA)
    aircraft: Ints | Floats = field(metadata=_DATA)
    resources: tuple[Resource, ...] = field(metadata=_DATA)
    stations: int = field(metadata=_NETWORK)
    money_scale: float = field(metadata=_DATA)
    hour_scale: float = field(metadata=_DATA)
    penalties: Penalties = field(metadata=_DATA)
    cuts: Cuts = field(default_factory=Cuts, metadata=_DATA)
    open_fleets: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64), metadata=_DATA)
    aircraft_hours: float = field(default=1.0, metadata=_DATA)
    side_constraints: SideConstraints = field(default_factory=SideConstraints, metadata=_DATA)
    own_cost: MonthCost | None = field(default=None, metadata=_DATA)
    charge: Floats = field(default_factory=lambda: np.zeros(0), metadata=_DATA)
    maintenance: Maintenance = field(default_factory=Maintenance, metadata=_DATA)

    @property
    def legs(self) -> int:
        """The number of legs."""
        return len(self.origin)

    @property
    def fleets(self) -> int:
        """The number of fleets."""
        return len(self.aircraft)

    @property
    def families(self) -> int:
        """The number of crew families."""
        return len(self.resources[0].keys)

    @property
    def family(self) -> Ints:
        """The crew family of each fleet."""
        return self.resources[0].row

    @property
    def hours(self) -> Floats:
        """The crew hours that each option takes in the month (t), legs by fleets."""
        return self.resources[0].use

    @cached_property
    def rows(self) -> Ints:
        """The resource row that each fleet draws on, as resources by fleets."""
        first = np.cumsum([0, *(len(each.keys) for each in self.resources[:-1])])
        return first[:, None] + np.array([each.row for each in self.resources])

    @property
    def open_rows(self) -> slice:
        """The last resource rows, which count the aircraft of each of the `open_fleets`."""
        return slice(sum(len(each.keys) for each in self.resources), None)

    @cached_property
    def parking_places(self) -> Ints:
        """The places at which a spare aircraft may help to keep a side constraint, in order."""
        return self.side_constraints.parking_places(self.stations)

    @property
    def through_legs(self) -> tuple[Ints, Ints]:
        """The leg that lands at each stop of a through flight, and the leg that flies on."""
        inbound = np.flatnonzero(self.lands_at != self.destination)
        outbound = np.flatnonzero(self.leaves_from != self.origin)
        return (
            inbound[np.argsort(self.lands_at[inbound])],
            outbound[np.argsort(self.leaves_from[outbound])],
        )

    def same_as(self, other: Self) -> bool:
        """Tell whether every field of the two is equal."""
        return _equal(self, other)

    def same_network(self, other: Self) -> bool:
        """Tell whether the two have the same network and resources, so that warm starts fit."""
        names = *_fields_marked("network"), "rows", "parking_places"
        same = all(_equal(getattr(self, name), getattr(other, name)) for name in names)
        return same and [r.keys for r in self.resources] == [r.keys for r in other.resources]

    def with_aircraft(self, aircraft: Ints | Floats) -> Self:
        """Return the month with so many aircraft in each fleet, and with no fleet left open."""
        return replace(self, aircraft=aircraft, open_fleets=self.open_fleets[:0])

    def has_own_cost(self, cost: MonthCost) -> bool:
        """Tell whether `own_cost` equals this one."""
        return _equal(self.own_cost, cost)

    def charged(self, charge: Floats) -> Self:
        """Return the month with another charge for its own cost. One without stays as it is."""
        if self.own_cost is None:
            return self
        return replace(self, profit=self.profit + self.charge - charge, charge=charge)

    def linearised(self, weights: Floats) -> Self:
        """Return the month without cuts, and with their prices taken off the options' profits.

        Each cut counts with its entry in `weights`. The cuts' constants are dropped.
        """
        charge = np.zeros((self.families, self.legs))
        if len(weights):
            np.add.at(charge, self.cuts.family, weights[:, None] * self.cuts.prices)
        return replace(self, profit=self.profit - charge[self.family].T, cuts=Cuts())

    def part(self, free: Mask, plan: Ints) -> Self:
        """Return the month of just the `free` legs, while the others keep their fleets in `plan`.

        What the kept legs take of the aircraft, the side constraints and the cuts becomes constant.
        Their resources are the caller's to take off, by `ResourceCosts.less`. A fleet's legs must
        be all free or all kept, and a fleet that keeps legs must get no option in the part.
        """
        kept = np.where(free, UNFLOWN, plan)
        changes: dict[str, Any] = {
            name: getattr(self, name)[free] for name in _fields_marked("by_leg")
        }
        changes["resources"] = tuple(each._replace(use=each.use[free]) for each in self.resources)
        if len(self.side_constraints):
            changes["side_constraints"] = self.side_constraints.part(free, self.side_sums(kept))
            changes["aircraft"] = self.spare_aircraft(kept)
        if len(self.cuts.family):
            constant = self.cut_values(self.shares(kept))
            changes["cuts"] = Cuts(self.cuts.family, self.cuts.prices[:, free], constant)
        return replace(self, **changes)

    # What x earns and uses.

    def shares(self, assignment: Ints) -> Floats:
        """Write an assignment as x: legs by fleets, with 1 where the fleet flies the leg."""
        return (assignment[:, None] == np.arange(self.fleets)).astype(float)

    def use(self, shares: Floats) -> Floats:
        """Add up what `shares` take of the resources, by row without the open fleets' rows."""
        sums = [
            np.bincount(each.row, (shares * each.use).sum(axis=0), len(each.keys))
            for each in self.resources
        ]
        return np.concatenate(sums).astype(float)

    def cut_values(self, shares: Floats) -> Floats:
        """Work out each cut's value for `shares`, in money."""
        if not len(self.cuts.family):
            return np.zeros(0)
        flown_by_family = (self.family == np.arange(self.families)[:, None]) @ shares.T
        priced = self.cuts.prices * flown_by_family[self.cuts.family]
        return self.cuts.constant + priced.sum(axis=1)

    def earnings(self, shares: Floats) -> float:
        """Work out the profit of `shares` less the crews' cost according to the cuts, in money."""
        crew_cost = np.zeros(self.families)
        np.maximum.at(crew_cost, self.cuts.family, self.cut_values(shares))
        return float((shares * self.profit).sum() - crew_cost.sum())

    def profit_with(self, shares: Floats, own_cost: float) -> float:
        """Work out the `earnings` of x with this exact `own_cost` in place of the charge."""
        if self.own_cost is None:
            return self.earnings(shares)
        return self.earnings(shares) + float((shares * self.charge).sum()) - own_cost

    def margins(self, price: Floats) -> Floats:
        """Work out what each option earns after paying for its resources (eq. 39), in money.

        `price` is by resource row. The result is legs by fleets, and has a last column for not
        flying. That is 0 for an optional leg, and a penalty below every profit for a required one.
        """
        pairs = zip(self.resources, self.rows, strict=True)
        paid = sum(resource.use * price[rows] for resource, rows in pairs)
        penalised = self.profit.min(axis=1) - self.penalties.unflown * self.money_scale
        return np.c_[self.profit - paid, np.where(self.optional, 0.0, penalised)]

    def opportunity_costs(self, price: Floats) -> tuple[Floats, Floats]:
        """Find each leg's best margin in money, and how much less each of its choices earns.

        The second result has the shape of `margins`, and is in units of `money_scale`.
        """
        margin = self.margins(price)
        best = margin.max(axis=1, where=np.c_[self.allowed, self.optional], initial=-np.inf)
        best = np.where(np.isfinite(best), best, margin[:, UNFLOWN])  # no fleet may fly the leg
        return best, (best[:, None] - margin) / self.money_scale

    def aircraft_prices(self, price: Floats) -> Floats:
        """Turn prices by resource row into money for one aircraft of each fleet: 0 unless open."""
        by_fleet = np.zeros(self.fleets)
        by_fleet[self.open_fleets] = price[self.open_rows] * self.aircraft_hours
        return by_fleet

    # The aircraft that an assignment takes. Only `events` and `unbalanced` take an unbalanced one.

    def events(self, assignment: Ints) -> Events:
        """List the departures of the legs that are flown, and then the ends of their turns."""
        leg = np.flatnonzero(assignment != UNFLOWN)
        fleet = assignment[leg]
        return Events(
            leg=np.tile(leg, 2),
            place=np.tile(fleet, 2) * self.stations
            + np.r_[self.leaves_from[leg], self.lands_at[leg]],
            minute=np.r_[self.departure[leg], self.ready[leg, fleet] % self.period],
            change=np.repeat([-1, 1], len(leg)),
        )

    def unbalanced(self, assignment: Ints) -> Mask:
        """Mark the fleets that leave some station more often than they arrive there."""
        _, place, _, change = self.events(assignment)
        surplus = np.bincount(place, change, self.fleets * self.stations)
        return (surplus != 0).reshape(self.fleets, self.stations).any(axis=1)

    def waiting(self, assignment: Ints) -> Ints:
        """Count the fewest aircraft that must wait at each place as the period begins."""
        _, place, minute, change = self.events(assignment)
        order = np.argsort((place * self.period + minute) * 2 + (change < 0))  # arrivals first
        waiting = np.zeros(self.fleets * self.stations, dtype=np.int64)
        # Each place balances, so the running sum is back at zero when the next place begins.
        np.maximum.at(waiting, place[order], -np.cumsum(change[order]))
        return waiting

    def aircraft_used(self, assignment: Ints) -> Ints:
        """Count the aircraft that fly the assignment, by fleet.

        They are those in the air or being turned as the period ends, and those that wait then.
        """
        leg = np.flatnonzero(assignment != UNFLOWN)
        fleet = assignment[leg]
        busy = np.bincount(fleet, self.ready[leg, fleet] // self.period, self.fleets)
        waiting = self.waiting(assignment).reshape(self.fleets, -1).sum(axis=1)
        return busy.astype(np.int64) + waiting

    def spare_aircraft(self, assignment: Ints) -> Ints:
        """Count the aircraft that the assignment leaves without a leg, by fleet."""
        return np.maximum(self.aircraft - self.aircraft_used(assignment), 0).astype(np.int64)

    def parked_spares(self, assignment: Ints) -> Ints:
        """Count the spares that the side constraints need, at each of the `parking_places`."""
        return self._park_spares(assignment)[0]

    def aircraft_needed(self, assignment: Ints) -> Ints:
        """Count the aircraft that cannot be given up, by fleet: in rotations, or parked spares."""
        needed = self.routing(assignment).needed
        if len(self.parking_places):
            np.add.at(needed, self.parking_places // self.stations, self.parked_spares(assignment))
        return needed

    def routing(self, assignment: Ints) -> Routing:
        """Chain the legs into rotations: first in, first out, unless checks need others."""
        leg, place, minute, _ = self.events(assignment)
        flown, following = leg[: len(leg) // 2], np.arange(self.legs)
        following[flown] = flown[first_in_first_out(*np.split(place, 2), *np.split(minute, 2))]
        used = self.aircraft_used(assignment)
        routing = Routing(following, used, used.copy(), np.zeros(self.legs, dtype=bool))
        for fleet in np.intersect1d(self.maintenance.fleets, assignment):
            own = np.flatnonzero(assignment == fleet)
            found = route_fleet(
                self.legs_to_route(own, np.array([fleet])), int(self.aircraft[fleet])
            )
            routing.following[own], routing.overdue[own[found.overdue]] = own[found.following], True
            routing.used[fleet], routing.needed[fleet] = found.used, found.needed
        return routing

    def legs_to_route(self, legs: Ints, fleets: Ints) -> Legs:
        """Lay out these legs and fleets for the routing kernels."""
        return Legs(
            period=self.period,
            origin=self.leaves_from[legs],
            destination=self.lands_at[legs],
            departure=self.departure[legs],
            block=self.arrival[legs] - self.departure[legs],
            turn=self.ready[np.ix_(legs, fleets)] - self.arrival[legs, None],
            check=self.maintenance.least_stays(self.destination[legs])[:, fleets],
            interval=self.maintenance.interval[fleets],
        )

    # Whether an assignment is legal.

    def side_sums(self, assignment: Ints) -> Floats:
        """Add up the terms of each side constraint's row, without any spare aircraft."""
        _, place, minute, change = self.events(assignment)
        moment = place * self.period + minute
        order = np.argsort(moment)
        running_sum = np.r_[0, np.cumsum(change[order])]  # it is 0 wherever a place begins
        ground = self.side_constraints.terms.ground
        term_place = ground.fleet * self.stations + ground.station
        term_moment = term_place * self.period + ground.minute % self.period
        past = np.searchsorted(moment[order], term_moment, side="right")
        waiting = self.waiting(assignment)[term_place] + running_sum[past]
        return self.side_constraints.sums(self.shares(assignment), waiting)

    def side_excess(self, assignment: Ints) -> Floats:
        """Measure how far each side constraint's row is broken, with the spares parked at best.

        The result is in each row's `unit`, and exactly 0 for a row that is kept.
        """
        if not len(self.side_constraints):
            return np.zeros(0)
        excess = self._park_spares(assignment)[1] / self.side_constraints.unit
        return np.where(excess > TOLERANCE, excess, 0.0)

    def shortfall(self, assignment: Ints) -> int:
        """Count the aircraft that are used too many, plus the required legs that are unflown."""
        extra = np.ceil(np.maximum(self.aircraft_used(assignment) - self.aircraft, 0)).sum()
        return int(extra + (~self.optional[assignment == UNFLOWN]).sum())

    def admits(self, assignment: Ints, limit: Floats) -> bool:
        """Tell whether an assignment keeps every rule of the month, and `limit` by resource row."""
        return self.admits_but_for_checks(assignment, limit) and not self.overdue(assignment).any()

    def overdue(self, assignment: Ints) -> Mask:
        """Mark the legs that the `routing` of a balanced assignment leaves without their checks."""
        if not self.maintenance:
            return np.zeros(self.legs, dtype=bool)
        return self.routing(assignment).overdue

    def admits_but_for_checks(self, assignment: Ints, limit: Floats) -> bool:
        """Tell whether an assignment keeps the rules that the LPs and MIPs have rows for."""
        shares = self.shares(assignment)
        if (assignment == UNNAMED).any() or (shares > self.allowed).any():
            return False
        if self.unbalanced(assignment).any() or self.shortfall(assignment):
            return False
        within_limits = (self.use(shares) <= limit + 1e-7).all()
        return bool(within_limits and not self.side_excess(assignment).any())

    def _park_spares(self, assignment: Ints) -> tuple[Ints, Floats]:
        """Park the assignment's spare aircraft. See `SideConstraints.park_spares`."""
        excess = self.side_sums(assignment) - self.side_constraints.limit
        spares = self.spare_aircraft(assignment)
        return self.side_constraints.park_spares(excess, spares, self.stations)


def _fields_marked(mark: str) -> list[str]:
    """List the fields of Month that have this mark. A field that declares nothing is an error."""
    return [each.name for each in fields(Month) if each.metadata[mark]]


def _equal(one: Any, other: Any) -> bool:
    """Compare two values of one type, which may hold arrays within tuples and dataclasses."""
    if one is other:
        return True
    if is_dataclass(one):
        if type(one) is not type(other):
            return False
        names = (each.name for each in fields(one))
        return all(_equal(getattr(one, name), getattr(other, name)) for name in names)
    if isinstance(one, tuple):
        return len(one) == len(other) and all(map(_equal, one, other))
    return np.array_equal(one, other) if isinstance(one, np.ndarray) else bool(one == other)

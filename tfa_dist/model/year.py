"""The year's planning problem as arrays: what the search is given."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from tfa_dist.data.duty_limits import DutyLimits
from tfa_dist.model.decisions import Decisions
from tfa_dist.model.limits import Limits
from tfa_dist.model.month import Month, Resource
from tfa_dist.model.nonlinear import NonlinearCost
from tfa_dist.model.switches import Switches
from tfa_dist.model.weekdays import OddWeekdays
from tfa_dist.units import DAYS_IN_MONTH, Floats, Ints, Mask
from tfa_dist.wording import DAY_NAMES

# By month, as legs by families: the crews at work that a family needs for flying each leg.
CrewRows = tuple[Floats, ...]
CREW_ROW_HOURS = 100.0  # what one crew counts as in such a row, to be of a size with the hours


@dataclass(frozen=True)
class PairingData:
    """What pairing needs to know of a month, beyond what fleet assignment does.

    Attributes:
        arrival: By leg, in minutes.
        flight_minutes: Legs by fleets.
        empirical_cost: Legs by fleets: the crew cost in the month's profit, which pairings replace.
        days: How often the pairings of one period, a day or a week, are flown in the month.
        crews: By leg, the crews that it takes.
        local_time_shift: By station, the minutes by which it is ahead of the legs' clock.
        duty_limits: The regulator's and the airline's.
    """

    arrival: Ints
    flight_minutes: Floats
    empirical_cost: Floats
    days: float
    crews: Floats
    local_time_shift: Ints
    duty_limits: tuple[DutyLimits, ...]


@dataclass(frozen=True)
class Year:
    """Twelve months, the limits that tie them together, and the names that messages need.

    Every tuple by month starts with January. A month without flights has no legs.

    Attributes:
        months: Each month's own model.
        limits: On the resources, with the decisions that can change them.
        switches: Counts the legs whose type differs from the month before.
        odd_weekdays: Counts the weekdays on which a leg has another type than its commonest.
        costs: What a plan pays beyond its legs' own profits and its decisions.
        current: By month, the airline's own assignment.
        fixed: By month, marks the legs that must keep to `current`.
        departures: By month, how often each leg leaves.
        pairing_data: By month.
        bases: By family, the stations where its crews live.
        base_shares: By family, each of those bases' share of its crews. Empty if any will do.
        work_days: By family, the days in a month on which one crew can be on a pairing, or inf.
        pay: By family, a crew's hourly pay.
        legs: By month, each leg's name.
        weekdays: By month, each leg's weekday from 1, or 0 if the month's days are alike.
        fleets: Each fleet's name.
        stations: Each station's name.
        listed_crews: By family, the count that `+crew.count` replaces.
        listed_aircraft: By fleet, the count that `+fleet.count` replaces.
    """

    months: tuple[Month, ...]
    limits: Limits
    switches: Switches
    odd_weekdays: OddWeekdays
    costs: tuple[NonlinearCost, ...]
    current: tuple[Ints, ...]
    fixed: tuple[Mask, ...]
    departures: tuple[Floats, ...]
    pairing_data: tuple[PairingData, ...]
    bases: tuple[Ints, ...]
    base_shares: tuple[Floats, ...]
    work_days: Floats
    pay: Floats
    legs: tuple[tuple[str, ...], ...]
    weekdays: tuple[Ints, ...]
    fleets: tuple[str, ...]
    stations: tuple[str, ...]
    listed_crews: Ints
    listed_aircraft: Ints

    @property
    def families(self) -> tuple[str, ...]:
        """Name the crew families. Their hours are the first rows of the resources."""
        return self.months[0].resources[0].keys

    @property
    def row_names(self) -> list[tuple[str, str]]:
        """Name each row of the resources by its resource and key, such as ("hours", "A320")."""
        month = self.months[0]
        names = [(each.name, key) for each in month.resources for key in each.keys]
        return names + [("aircraft", self.fleets[fleet]) for fleet in month.open_fleets]

    def leg_name(self, month: int, leg: int) -> str:
        """Name a month's leg for a message, with its weekday if the month's days differ."""
        name, day = self.legs[month][leg], self.weekdays[month][leg]
        return f"{name} on {DAY_NAMES[day - 1]}" if day else name

    # Crews.

    @property
    def crews_at_work(self) -> Floats:
        """Return the crews that are not away, before any open decision, as months by families."""
        return self.limits.at_work[:, : len(self.families)]

    @property
    def limits_days(self) -> bool:
        """Tell whether any family has a limit on its crews' days."""
        return bool(np.isfinite(self.work_days).any())

    @property
    def days_per_crew(self) -> Floats:
        """Return the days that one crew can work, as months by families. Without a limit, all."""
        return np.minimum.outer(list(DAYS_IN_MONTH.values()), self.work_days)

    def with_crew_rows(self, needs: Sequence[Sequence[Floats]]) -> Self:
        """Return the year in which each of these `CrewRows` must stay within the crews at work.

        Each becomes a resource, which offers and transfers change as they do the hours.
        """
        months = []
        for m, month in enumerate(self.months):
            uses = (CREW_ROW_HOURS * rows[m][:, month.family] for rows in needs)
            added = (Resource("crews", self.families, month.family, use) for use in uses)
            months.append(replace(month, resources=(*month.resources, *added)))
        owners = np.tile(np.arange(len(self.families)), len(needs))
        limits = self.limits.with_shared_rows(
            self.months[0].open_rows.start, owners, CREW_ROW_HOURS
        )
        return replace(self, months=tuple(months), limits=limits)

    # Sizes and scales.

    @cached_property
    def workload(self) -> Floats:
        """Estimate the crew hours that each month's timetable takes."""
        return np.array([month.hours.mean(axis=1).sum() for month in self.months])

    @property
    def money_scale(self) -> float:
        """Return the solvers' unit of money in the busiest month."""
        return self.months[self.workload.argmax()].money_scale

    @property
    def hour_scale(self) -> float:
        """Return the solvers' unit of use in the busiest month."""
        return self.months[self.workload.argmax()].hour_scale

    @property
    def price_scale(self) -> float:
        """Return the solvers' unit of prices, in money for an hour."""
        return self.money_scale / self.hour_scale

    @property
    def profit_scale(self) -> float:
        """Estimate how much of the year's profit depends on the plan."""
        return sum(month.money_scale * month.legs for month in self.months)

    @property
    def options(self) -> int:
        """Count the year's options: the pairs of a leg and a fleet that may fly it."""
        return int(sum(month.allowed.sum() for month in self.months))

    @cached_property
    def crude_bound(self) -> float:
        """Bound the profit with no search: every leg has its best fleet, and all is saved."""
        free, decisions = np.zeros(self.limits.rows), self.limits.decisions
        legs = sum(month.opportunity_costs(free)[0].sum() for month in self.months)
        return float(legs) + decisions.best_gain(np.zeros(len(decisions)))

    def filled(self, use: Floats) -> Floats:
        """Share what this use leaves over of the limits, or lacks, among the months by workload."""
        return self.limits.filled(use, self.workload)

    # Nonlinear costs.

    @property
    def has_own_costs(self) -> bool:
        """Tell whether some month has a nonlinear cost of its own, as with connections."""
        return any(month.own_cost for month in self.months)

    @property
    def own_cost_size(self) -> int:
        """Return what those costs add to the undecomposed year, counted in options."""
        return sum(month.own_cost.size for month in self.months if month.own_cost)

    def charged(self, charges: Sequence[Floats]) -> Self:
        """Return the year with these charges for the months' own costs, by month, if any."""
        if not charges:
            return self
        return replace(self, months=tuple(map(Month.charged, self.months, charges)))

    def refined(self, assignments: Sequence[Ints]) -> Self:
        """Return the year whose undecomposed model has the exact own costs of these plans."""
        months = (
            replace(month, own_cost=month.own_cost.refined(plan)) if month.own_cost else month
            for month, plan in zip(self.months, assignments, strict=True)
        )
        return replace(self, months=tuple(months))

    def without_costs(self) -> Self:
        """Return the year as if it had no nonlinear costs."""
        return replace(self, costs=())

    def timetable_groups(self) -> list[list[int]]:
        """Group the planned months that have the same legs, times and allowed types."""
        groups: list[list[int]] = []
        for m in self.limits.planned:
            for group in groups:
                if self.months[m].same_network(self.months[group[0]]):
                    group.append(m)
                    break
            else:
                groups.append([m])
        return groups

    def relaxed(self) -> Self:
        """Return the year with a linear stand-in for each nonlinear cost. Its bounds hold here."""
        months = self.months
        for cost in self.costs:
            months = cost.relaxed(months)
        return replace(self, months=months, costs=())

    def months_near(self, plans: Mapping[int, Ints]) -> tuple[Month, ...]:
        """Return the months, charged what the nonlinear costs come to near these assignments."""
        months = self.months
        for cost in self.costs:
            months = cost.near(months, plans)
        return months

    def with_multipliers(self, multipliers: Mapping[str, tuple[Floats, ...]]) -> Self:
        """Return the year whose nonlinear costs have these multipliers, by the cost's name."""
        costs = [
            cost.with_multipliers(multipliers[cost.name]) if cost.name in multipliers else cost
            for cost in self.costs
        ]
        return replace(self, costs=tuple(costs))

    # Other limits, aircraft and decisions.

    def under(self, limits: Limits) -> Self:
        """Return the year with other limits.

        Each month gets as many aircraft of an open fleet as the limits' decisions could give it.
        """
        most = limits.at_most.at_work[:, self.months[0].open_rows].round()
        if not most.size:
            return replace(self, limits=limits)
        months = map(_with_open_aircraft, self.months, most)
        return replace(self, limits=limits, months=tuple(months))

    def with_decisions(self, decisions: Decisions) -> Self:
        """Return the year with these decisions, which allow no more than its own.

        The months stay as they are, so their solvers need not load them again.
        """
        return replace(self, limits=replace(self.limits, decisions=decisions))

    def with_aircraft(self, aircraft: Iterable[Floats | Ints]) -> Self:
        """Return the year with these aircraft, by month and fleet. No fleet may be open."""
        pairs = zip(self.months, aircraft, strict=True)
        return replace(self, months=tuple(month.with_aircraft(own) for month, own in pairs))

    def opened(self, fleets: Ints) -> Self:
        """Make these fleets *open*: their aircraft become rows, whose limits offers can change."""
        if not len(fleets):
            return self
        aircraft = np.array([month.aircraft for month in self.months])
        # An aircraft counts as the hours that it flies in a month, to be of a size with the rest.
        hours = max(self.workload.max() / max(aircraft.sum(axis=1).max(), 1), self.hour_scale)
        months = (replace(m, open_fleets=fleets, aircraft_hours=hours) for m in self.months)
        limits = self.limits.joined(Limits.of(aircraft[:, fleets], hours))
        return replace(self, months=tuple(months), limits=limits)

    def after(self, taken: Floats) -> Self:
        """Return the year with these integer decisions taken, and no decision or fleet open."""
        year = self.under(self.limits.after(taken))
        if not len(self.months[0].open_fleets):
            return year
        closed = replace(year, limits=year.limits.first(self.months[0].open_rows.start))
        return closed.with_aircraft(month.aircraft for month in year.months)

    @cached_property
    def as_it_is(self) -> Self:
        """Return the year with no decision taken."""
        return self.after(np.zeros(len(self.limits.decisions)))


def _with_open_aircraft(month: Month, counts: Floats) -> Month:
    """Return the month with these counts of aircraft for its open fleets."""
    aircraft = month.aircraft.copy()
    aircraft[month.open_fleets] = counts
    return replace(month, aircraft=aircraft)

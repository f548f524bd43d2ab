"""The whole problem as arrays: what the driver is given."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tfa_dist.month.lp import is_small
from tfa_dist.month.model import Month
from tfa_dist.units import Floats, Ints
from tfa_dist.year.limits import Limits


@dataclass(frozen=True)
class Crewing:
    """What pairing needs to know of a month, beyond what fleet assignment does."""

    arrival: Ints
    flight_minutes: Floats  # legs by fleets
    empirical_cost: Floats  # legs by fleets: the part of the month's profit that pairings replace
    days: float  # on which the daily pairings are flown


@dataclass(frozen=True)
class Year:
    months: tuple[Month, ...]
    limits: Limits
    crewing: tuple[Crewing, ...]
    bases: tuple[Ints, ...]  # by family
    pay: Floats  # per hour, by family
    # For messages.
    legs: tuple[tuple[str, ...], ...]
    fleets: tuple[str, ...]
    families: tuple[str, ...]
    stations: tuple[str, ...]

    @cached_property
    def workload(self) -> Floats:
        """Roughly the crew hours that each month's timetable takes."""
        return np.array([month.hours.mean(axis=1).sum() for month in self.months])

    @property
    def most_work(self) -> float:
        return max(self.workload.max(), self.leg_hours)

    @cached_property
    def is_small(self) -> bool:
        """Whether the simplex method prices every month."""
        return all(map(is_small, self.months))

    @property
    def stake(self) -> float:
        return self.months[self.workload.argmax()].stake

    @property
    def leg_hours(self) -> float:
        return self.months[self.workload.argmax()].leg_hours

    @property
    def hour_stake(self) -> float:
        """The scale of a crew price."""
        return self.stake / self.leg_hours

    @property
    def stakes(self) -> float:
        """The scale of the year's profit, as far as it depends on the plan."""
        return sum(month.stake * month.legs for month in self.months)

    @property
    def options(self) -> int:
        """The number of x variables."""
        return int(sum(month.allowed.sum() for month in self.months))

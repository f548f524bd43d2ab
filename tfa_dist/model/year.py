"""The whole problem as arrays: what the driver is given."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from tfa_dist.model.limits import Limits
from tfa_dist.model.month import Month
from tfa_dist.units import Floats, Ints


@dataclass(frozen=True)
class PairingData:
    """What pairing needs to know of a month, beyond what fleet assignment does."""

    arrival: Ints
    flight_minutes: Floats  # legs by fleets
    empirical_cost: Floats  # legs by fleets: the part of the month's profit that pairings replace
    days: float  # on which the daily pairings are flown


@dataclass(frozen=True)
class Year:
    months: tuple[Month, ...]
    limits: Limits
    pairing_data: tuple[PairingData, ...]
    bases: tuple[Ints, ...]  # by family
    pay: Floats  # per hour, by family
    # For messages.
    legs: tuple[tuple[str, ...], ...]
    fleets: tuple[str, ...]
    stations: tuple[str, ...]

    @property
    def families(self) -> tuple[str, ...]:
        return self.months[0].resources[0].keys

    @property
    def row_names(self) -> list[tuple[str, str]]:
        """Each row's resource and key."""
        return [(each.name, key) for each in self.months[0].resources for key in each.keys]

    @cached_property
    def workload(self) -> Floats:
        """Roughly the crew hours that each month's timetable takes."""
        return np.array([month.hours.mean(axis=1).sum() for month in self.months])

    @property
    def money_scale(self) -> float:
        return self.months[self.workload.argmax()].money_scale

    @property
    def hour_scale(self) -> float:
        return self.months[self.workload.argmax()].hour_scale

    @property
    def price_scale(self) -> float:
        return self.money_scale / self.hour_scale

    @property
    def profit_scale(self) -> float:
        """The size of the year's profit, as far as it depends on the plan."""
        return sum(month.money_scale * month.legs for month in self.months)

    @property
    def options(self) -> int:
        """The number of x variables."""
        return int(sum(month.allowed.sum() for month in self.months))

    def under(self, limits: Limits) -> Self:
        return replace(self, limits=limits)

    def filled(self, use: Floats) -> Floats:
        """This use, with what it leaves over or lacks shared out by the months' workload."""
        return np.maximum(use + self.limits.room(use, self.workload), 0)

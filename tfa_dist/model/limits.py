"""The limits on resources, the rows by which they link the months, and crew transfers."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from tfa_dist.units import MONTHS, Floats, Ints, Mask

UNLIMITED = 1e7  # in a month, where the solvers need a finite limit


@dataclass(frozen=True)
class Transfers:
    """The retraining courses on offer (v), by course."""

    source: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    destination: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    most: Floats = field(default_factory=lambda: np.zeros(0))
    cost: Floats = field(default_factory=lambda: np.zeros(0))  # per crew
    years: Floats = field(default_factory=lambda: np.zeros(0))  # that a crew is away

    def __len__(self) -> int:
        return len(self.most)


class Link(NamedTuple):
    """A row of the master: the use of a resource's `row` in these months <= per_unit * units."""

    row: int
    months: range
    per_unit: float


@dataclass(frozen=True)
class Limits:
    """By row of the resources. Arrays of use and of prices are months by rows."""

    units: Floats  # such as crews
    monthly: Floats  # these three are per unit
    three_month: Floats  # inf where there is no such limit
    yearly: Floats
    transfers: Transfers = field(default_factory=Transfers)

    @classmethod
    def of(cls, units: Any, monthly: Any, three_month: Any = np.nan, yearly: Any = np.nan) -> Self:
        """From numbers or table columns, in which NaN means no limit."""
        table = np.array(np.broadcast_arrays(units, monthly, three_month, yearly), dtype=float)
        return cls(*np.fmin(table, [[np.inf], [UNLIMITED], [np.inf], [np.inf]]))

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls(*np.hstack([(p.units, p.monthly, p.three_month, p.yearly) for p in parts]))

    def any(self) -> bool:
        return bool(self.links) or self.monthly.min() < UNLIMITED

    @cached_property
    def links(self) -> list[Link]:
        """The yearly limits come first (eq. 36), in order of row."""
        year = len(MONTHS)
        # A month keeps its own limit, unless transfers can change it (eq. 48).
        monthly = np.where(self.net.any(axis=1), self.monthly, np.inf)
        return [
            Link(row, range(first, first + span), float(per_unit[row]))
            for span, per_unit in ((year, self.yearly), (3, self.three_month), (1, monthly))
            for row in np.flatnonzero(np.isfinite(per_unit)).tolist()
            for first in range(year - span + 1)
        ]

    @cached_property
    def covers(self) -> Mask:
        """Links by months by rows."""
        covers = np.zeros((len(self.links), len(MONTHS), len(self.units)), dtype=bool)
        for index, link in enumerate(self.links):
            covers[index, link.months, link.row] = True
        return covers

    @cached_property
    def per_unit(self) -> Floats:
        """Links by rows: what one more unit adds to each link."""
        return self.covers.any(axis=1) * np.array([[link.per_unit] for link in self.links])

    @cached_property
    def net(self) -> Floats:
        """Rows by courses: the change in units from one transfer."""
        row = np.arange(len(self.units))[:, None]
        return 1.0 * (row == self.transfers.destination) - (row == self.transfers.source)

    @property
    def available(self) -> Floats:
        """By link, before transfers."""
        return self.per_unit @ self.units

    @property
    def most_units(self) -> Floats:
        return self.units + np.maximum(self.net, 0) @ self.transfers.most

    @property
    def monthly_cap(self) -> Floats:
        """What no month can pass, whatever the transfers."""
        return self.monthly * self.most_units

    def used(self, use: Floats) -> Floats:
        return np.einsum("kmr,mr->k", self.covers, use)

    def prices(self, link_prices: Floats) -> Floats:
        return np.einsum("kmr,k->mr", self.covers, link_prices)

    def dual_value(self, link_prices: Floats) -> float:
        """The links' part of the Lagrangian: all that is available, after the best transfers."""
        gain = link_prices @ self.per_unit @ self.net - self.transfers.cost
        return float(link_prices @ self.available + np.maximum(gain, 0) @ self.transfers.most)

    def slack(self, use: Floats, moved: Floats) -> Floats:
        """What is left of each link, with these transfers made."""
        return self.available + self.per_unit @ self.net @ moved - self.used(use)

    def shrink(self, use: Floats) -> Floats:
        """This use, with each row's scaled down as far as its limits demand."""
        use = np.clip(use, 0, self.monthly_cap)
        fits = np.minimum(self.available / np.maximum(self.used(use), 1e-9), 1)
        return use * np.where(self.covers, fits[:, None, None], 1).min(axis=0)

    def room(self, use: Floats, weights: Floats | None = None) -> Floats:
        """What each month may add, or must shed, if it alone moves.

        With `weights` by month, all months move together and share each link's room by them.
        """
        slack = (self.available - self.used(use))[:, None, None]
        if weights is not None:
            weighted = self.covers * weights[:, None]
            slack = slack * weighted / np.maximum(weighted.sum(axis=(1, 2), keepdims=True), 1e-9)
        tightest = np.where(self.covers, slack, np.inf).min(axis=0)
        return np.minimum(tightest, self.monthly_cap - use)

    def after(self, moved: Floats) -> Self:
        """With these transfers made, and no more on offer."""
        return replace(self, units=self.units + self.net @ moved, transfers=Transfers())

    def without_transfers(self) -> Self:
        return replace(self, transfers=Transfers())

    def with_absence(self, crew_value: Floats) -> Self:
        """Each course also costs what its crew would have been worth while away."""
        offer = self.transfers
        cost = offer.cost + offer.years * crew_value[offer.source]
        return replace(self, transfers=replace(offer, cost=cost))

    def equalised(self) -> Self:
        """The paper's equal allocation: each month gets the same part of every longer limit."""
        even = np.minimum(self.yearly / len(MONTHS), self.three_month / 3)
        return replace(self, monthly=np.minimum(self.monthly, even))

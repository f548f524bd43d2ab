"""A solution of the month's LP, and what its values and duals mean."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tfa_dist.month.first_order import scarcity
from tfa_dist.month.formulation import Formulation
from tfa_dist.solvers import Point
from tfa_dist.units import Floats


@dataclass(frozen=True)
class Relaxation:
    """A solution of the LP, exact or nearly so."""

    model: Formulation
    point: Point
    boldness: float = 0.0  # of PDLP's last stretch

    @cached_property
    def shares(self) -> Floats:
        """x, legs by fleets."""
        return self.model.spread(self.point.values)

    @cached_property
    def regret(self) -> Floats:
        """Reduced costs in stakes, legs by fleets, counted from each leg's best fleet."""
        program = self.model.program
        reduced = program.cost - program.matrix.T @ self.point.duals
        table = self.model.spread(reduced, np.inf)
        return table - np.minimum(table.min(axis=1), reduced[self.model.columns.unflown])[:, None]

    @property
    def hours(self) -> Floats:
        return self.model.month.crew_hours(self.shares)

    @property
    def aircraft_prices(self) -> Floats:
        """The month's gamma, by fleet."""
        return np.maximum(-self.point.duals[self.model.rows.aircraft], 0) * self.model.month.stake

    @property
    def scale(self) -> float:
        """How much larger than usual the regrets are, as they grow with the aircraft's prices."""
        return max(scarcity(self.model, self.point.duals) / 0.4, 1.0)

    @property
    def surcharge(self) -> Floats:
        """What the monthly limit and the target add to the price of an hour, by family."""
        month = self.model.month
        return -self.point.duals[self.model.rows.hours] * month.stake / month.leg_hours

    @property
    def limit_prices(self) -> Floats:
        """The monthly limit's part of the surcharge."""
        return np.maximum(self.surcharge, 0) * (self.hours >= 0.995 * self.model.terms.limit)

    @property
    def cut_weights(self) -> Floats:
        """The cuts' duals, scaled down where a family's add up to more than one."""
        family = self.model.month.cuts.family
        weights = np.maximum(-self.point.duals[self.model.rows.cuts], 0)
        return weights / np.maximum(np.bincount(family, weights), 1)[family]

    @property
    def overdraft(self) -> float:
        """How far the solution leans on breaking limits, in aircraft and legs."""
        model, values = self.model, self.point.values
        excess = model.program.matrix @ values - model.program.row_upper
        return float(
            np.maximum(excess[model.rows.aircraft] + values[model.columns.extra_aircraft], 0).sum()
            + np.maximum(self.hours - model.terms.limit, 0).sum() / model.month.leg_hours
            + values[model.columns.unflown][~model.month.optional].sum()
        )

    @property
    def profit(self) -> float:
        """An estimate. Charging the rows' residuals at their duals cancels most of PDLP's error."""
        model, duals = self.model, self.point.duals
        residual = model.program.row_upper - model.program.matrix @ self.point.values
        residual[model.rows.hours] = 0
        paid = model.program.cost * self.point.values
        paid[model.columns.below_target] = paid[model.columns.above_target] = 0
        illegal = np.maximum(self.hours - model.terms.limit, 0)
        priced = model.money(float(paid.sum() + duals @ residual))
        return priced + float(model.terms.price @ self.hours - self.surcharge @ illegal)

"""The month's LP: solving it, restarting it from an earlier solution, and reading its duals."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tfa_dist.month.first_order import iterate, scarcity
from tfa_dist.month.formulation import Formulation, formulate
from tfa_dist.month.model import Month, Terms, margins
from tfa_dist.solvers import Point, solve_exactly
from tfa_dist.units import Floats

_SIMPLEX_OPTIONS = 3000  # above this many (leg, fleet) pairs, PDLP is the faster
_STRETCH = 512  # iterations of PDLP
_COLD = (0.6, 0.35, 0.18)
_LEAST_BOLDNESS = 0.1
_FAVOURED = 0.15
_SHARPENING = (0.1, 0.04, 0.015)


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


def is_small(month: Month) -> bool:
    return bool(month.allowed.sum() <= _SIMPLEX_OPTIONS)


def relax(
    model: Formulation, earlier: Relaxation | None, boldness: Sequence[float] = ()
) -> Relaxation:
    """Solve a small model exactly. Take a large one a stretch further from where `earlier` got."""
    if is_small(model.month) and not model.terms.stiffness:
        same = earlier is not None and earlier.model.rows == model.rows
        basis = earlier.point.basis if earlier and same else None
        if point := solve_exactly(model.program, basis):
            return Relaxation(model, point)
    return relax_roughly(model, earlier, _STRETCH, boldness or _boldness(model, earlier))


def relax_roughly(
    model: Formulation, earlier: Relaxation | None, iterations: int, boldness: Sequence[float]
) -> Relaxation:
    start = None if earlier is None else carry_over(earlier, model)
    return Relaxation(model, iterate(model, start, iterations, boldness), boldness[-1])


def _boldness(model: Formulation, earlier: Relaxation | None) -> tuple[float, ...]:
    """Bold while the duals have far to go, and ever less so as the limits come to be kept."""
    if earlier is None:
        return _COLD
    if (
        earlier.model.month is not model.month
        or (earlier.model.terms.limit != model.terms.limit).any()
    ):
        return _COLD[1:]
    change = 0.55 if earlier.overdraft < 0.2 else 1.5
    return (float(np.clip(earlier.boldness * change, _LEAST_BOLDNESS, _COLD[0])),)


def sharpen(near: Relaxation, model: Formulation) -> Relaxation:
    """Accurate prices of legs, aircraft and hours, from just the options that `near` favours.

    That model is less than half the size. The other duals and the primal values stay `near`'s.
    """
    favoured = (near.regret < _FAVOURED * near.scale) | (near.shares > 1e-3)
    core = formulate(replace(model.month, allowed=favoured), model.terms)
    found = relax_roughly(core, near, _STRETCH, _SHARPENING).point.duals
    point, shared = carry_over(near, model), slice(model.rows.balance.start)
    point.duals[shared] = found[shared]
    point.duals[model.rows.cover] += (model.best - core.best) / model.month.stake
    return Relaxation(model, point)


def finish_exactly(near: Relaxation, terms: Terms) -> Relaxation | None:
    """A feasible vertex, by interior point on just the options that a rough solution favours."""
    month = near.model.month
    rank = near.regret.argsort(axis=1, kind="stable").argsort(axis=1)
    for kept in (2, 8):
        favoured = month.allowed & ((rank < kept) | (near.shares > 1e-3) | is_small(month))
        model = formulate(replace(month, allowed=favoured), terms)
        point = solve_exactly(model.program, method="ipx")
        if point and (exact := Relaxation(model, point)).overdraft < 1e-6:
            return exact
    return None


def carry_over(earlier: Relaxation, model: Formulation) -> Point:
    """A start for a model of the same timetable, with other money, limits or fewer options."""
    old, network, rows, columns = earlier.model, model.network, model.rows, model.columns
    values, duals = np.zeros(columns[-1].stop), np.zeros(rows[-1].stop)
    same_network = old.network is network

    values[columns.flown] = earlier.shares[network.options]
    values[columns.unflown] = earlier.point.values[old.columns.unflown]
    if same_network:
        values[columns.ground] = earlier.point.values[old.columns.ground]
        duals[rows.balance] = earlier.point.duals[old.rows.balance]
    else:
        values[columns.ground] = network.ground_flows(values[columns.flown])
        values[columns.unflown][~model.month.allowed.any(axis=1)] = 1
        duals[rows.balance] = _potentials(earlier, model)
    duals[rows.aircraft] = earlier.point.duals[old.rows.aircraft]
    kept = min(len(old.month.cuts.family), len(model.month.cuts.family))
    duals[rows.cuts][:kept] = earlier.point.duals[old.rows.cuts][:kept]
    values[columns.crew_cost] = earlier.point.values[old.columns.crew_cost]

    # An hour stays worth what it was, as far as the new terms allow.
    terms, was = model.terms, old.terms.price + earlier.surcharge
    binds = (earlier.limit_prices > 0) & (terms.limit <= 1.01 * old.terms.limit)
    binds |= (terms.price == 0) & (terms.limit < 1.15 * earlier.hours)
    now = np.clip(
        was, terms.price - terms.refund, np.where(binds, np.inf, terms.price + terms.pull)
    )
    if terms.stiffness:
        now = was
        off = (now - terms.price) / terms.stiffness / model.month.leg_hours
        values[columns.below_target], values[columns.above_target] = np.maximum([-off, off], 0)
    duals[rows.hours] = (model.terms.price - now) * model.month.leg_hours / model.month.stake

    # Each leg's dual moves so that the fleets that fly it keep their reduced cost.
    moved = _paid(earlier.shares, model, now) - _paid(earlier.shares, old, was)
    has_fleet = model.month.allowed.any(axis=1)
    duals[rows.cover] = has_fleet * (earlier.point.duals[old.rows.cover] + moved)
    return Point(values, duals)


def _paid(shares: Floats, model: Formulation, price: Floats) -> Floats:
    """Each leg's regret under these shares, in stakes."""
    margin = (shares * margins(model.month, price)[:, :-1]).sum(axis=1)
    flown = np.where(model.month.optional, 1, shares.sum(axis=1))
    return (model.best - margin / np.maximum(flown, 1e-9)) / model.month.stake


def _potentials(earlier: Relaxation, model: Formulation) -> Floats:
    """Each new node's dual: the mean of the old duals at the events that it merges."""
    old, new = earlier.model.network, model.network
    potential = earlier.point.duals[earlier.model.rows.balance]
    per_day = earlier.point.duals[earlier.model.rows.aircraft][new.options[1]]
    old_arc = earlier.model.spread(np.arange(len(old.leg), dtype=float))[new.options].astype(int)
    arcs = len(new.leg)
    node = np.r_[new.tail[:arcs], new.head[:arcs]]
    at_event = potential[np.stack([old.tail[old_arc], old.head[old_arc]])]
    at_event += per_day * (old.end_days[:, old_arc] - new.end_days)
    return np.bincount(node, at_event.ravel(), new.nodes) / np.bincount(node, minlength=new.nodes)

"""Turning a solution of the month's LP into a start for a related model."""

import numpy as np

from tfa_dist.month.formulation import Formulation
from tfa_dist.month.model import margins
from tfa_dist.month.relaxation import Relaxation
from tfa_dist.solvers import Point
from tfa_dist.units import Floats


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

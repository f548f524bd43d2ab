"""The constraints of a month (CGSP), one function each. docs/model.md has them side by side.

Pricing, rounding and the exported year are all built from these. A new constraint is one more
function in `RESOURCES` or in `SIDE_CONSTRAINTS`, as CONTRIBUTING.md shows.
"""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

import numpy as np

from tfa_dist.model.calendars import crews_by_month
from tfa_dist.model.formulation import Formulation
from tfa_dist.model.limits import Limits
from tfa_dist.model.month import UNFLOWN, Month, Resource
from tfa_dist.model.month_timetable import MonthTimetable
from tfa_dist.model.network import Network
from tfa_dist.model.resource_costs import ResourceCosts
from tfa_dist.model.side_constraints import SideConstraint
from tfa_dist.units import Floats, Ints, Mask

if TYPE_CHECKING:  # the actors do without pandas
    from tfa_dist.data.instance import Instance


def crew_hours(instance: "Instance", hours: Floats) -> tuple[Resource, Limits]:
    """Limit each family's flight hours to its crews times the hours that one may fly.

    The hours are the sum of t[l,f] x[l,f] over all legs and the family's fleets. The limit holds
    in each month (eq. 22, 43), in any three, and in the year (eq. 23, 36).
    """
    crews = instance.crews
    employed, away = crews_by_month(instance)
    family = crews.set_index("family").index.get_indexer(instance.fleets.family)
    per_crew = crews.monthly_hours, crews.three_month_hours, crews.yearly_hours
    limits = Limits.of(employed, *per_crew, away=away, spent=crews.hours_spent)
    return Resource("hours", tuple(crews.family), family, hours), limits


# Limits that may span months. Each function takes the tables, and the flight hours of all months'
# legs in turn, as legs by fleets. Crew hours must come first.
RESOURCES = (crew_hours,)

# Limits within one month. Each function takes the tables and a month, and yields its constraints.
SIDE_CONSTRAINTS: tuple[Callable[["Instance", MonthTimetable], Iterable[SideConstraint]], ...] = ()


def formulate(
    month: Month,
    network: Network,
    costs: ResourceCosts,
    droppable: Mask | None = None,
    *,
    elastic: bool = True,
) -> Formulation:
    """Build the month's model from all its blocks.

    Args:
        month: The legs, fleets and constraints.
        network: The month's network, from `build_network`.
        costs: The prices and limits of its resources.
        droppable: By leg, whether it may go unflown. A required leg then pays a penalty. By
            default every leg may.
        elastic: Whether limits may be broken at a penalty. See `Formulation`.
    """
    model = Formulation(month, network, costs, elastic)
    cover(model, np.ones(month.legs, dtype=bool) if droppable is None else droppable)
    aircraft(model)
    resources(model)
    side_constraints(model)
    benders_cuts(model)
    balance(model)
    return model


def cover(model: Formulation, droppable: Mask) -> None:
    """Fly each leg once: sum_f x[l,f] = 1, unless a `droppable` leg goes unflown (eq. 11, 40)."""
    rows = model.add_rows("cover", np.ones(model.month.legs), equal=True)
    model.add_entries(rows[model.network.leg], model.columns["x"], 1)
    unflown = model.add_columns("unflown", model.objective[:, UNFLOWN], upper=droppable)
    model.add_entries(rows, unflown, 1)


def balance(model: Formulation) -> None:
    """Conserve aircraft: at each node, the x and y that arrive equal those that leave (eq. 12)."""
    rows = model.add_rows("balance", np.zeros(model.network.nodes), equal=True)
    model.add_entries(rows[model.network.head], model.arcs, 1)
    model.add_entries(rows[model.network.tail], model.arcs, -1)


def aircraft(model: Formulation) -> None:
    """Limit each fleet: its x and y that cross the end of the period <= k[f] (eq. 13, 42)."""
    rows = model.add_rows("aircraft", model.month.aircraft)
    model.add_entries(rows[model.network.fleet], model.arcs, model.network.crossings)
    model.allow_violation("extra aircraft", rows, model.month.penalties.aircraft)


def resources(model: Formulation) -> None:
    """Hold each resource to its monthly limit, and charge for straying from its target.

    A row says: use + below - above - extra = target, in units of `Month.hour_scale`. Only `extra`
    may take the use past the limit. Where falling below costs nothing, the row is an inequality.
    """
    month, costs, network = model.month, model.costs, model.network
    limit = costs.limit / month.hour_scale
    target = np.minimum(costs.target / month.hour_scale, limit)
    cost_below = np.minimum(costs.penalty, costs.price)  # a unit may become free, but no cheaper
    rows = model.add_rows("resources", target, equal=cost_below > 0)
    leg, fleet = network.options
    for resource, row_of_fleet in zip(month.resources, month.rows, strict=True):
        use = resource.use[leg, fleet] / month.hour_scale
        model.add_entries(rows[row_of_fleet[fleet]], model.columns["x"], use)

    # An open fleet's aircraft are counted in a row of their own too, for the master to price.
    arcs = np.flatnonzero(np.isin(network.fleet, month.open_fleets))
    arc_row = rows[month.open_rows][np.searchsorted(month.open_fleets, network.fleet[arcs])]
    counted = network.crossings[arcs] * month.aircraft_hours / month.hour_scale
    model.add_entries(arc_row, arcs, counted)

    to_scaled = month.hour_scale / month.money_scale
    model.add_slack("below target", rows, 1, cost_below * to_scaled)
    model.add_slack("above target", rows, -1, costs.penalty * to_scaled, limit - target)
    model.allow_violation("extra use", rows, month.penalties.resource)


def side_constraints(model: Formulation) -> None:
    """Add the month's side constraints: for each, the sum of its terms <= its limit.

    An elastic model divides each row by its unit, so that one penalty suits them all. Any other
    keeps the numbers that were given, as it may be exported.
    """
    which = slice(model.arc_rows.first_cut)
    unit = model.arc_rows.unit[which]
    rows = _add_arc_rows(model, "side", which, unit if model.elastic else np.ones_like(unit))
    model.allow_violation("side excess", rows, model.month.penalties.resource)


def benders_cuts(model: Formulation) -> None:
    """Charge each family its crew cost eta[b], which is at least each of its cuts (eq. 32, 44).

    A cut is a constant plus the sum of omega[l] x[l,f] over all legs and the family's fleets.
    """
    month, which = model.month, slice(model.arc_rows.first_cut, None)
    rows = _add_arc_rows(model, "cuts", which, model.arc_rows.unit[which])
    has_cuts = np.isin(range(month.families), month.cuts.family)
    eta = model.add_columns("eta", np.ones(month.families), np.where(has_cuts, np.inf, 0))
    model.add_entries(rows, eta[month.cuts.family], -1)


def _add_arc_rows(model: Formulation, name: str, which: slice, divisor: Floats) -> Ints:
    """Add these of the model's `arc_rows` as a group, each divided by its `divisor`."""
    rows = model.add_rows(name, model.arc_rows.limit[which] / divisor)
    if len(rows):
        entries = model.arc_rows.matrix[which].tocoo()
        model.add_entries(rows[entries.row], entries.col, entries.data / divisor[entries.row])
    return rows

"""The MIPs that rounding solves: over a few fleets, and over the month as a last resort."""

import logging
from dataclasses import replace

import numpy as np

from tfa_dist.model.blocks import formulate
from tfa_dist.model.month import UNFLOWN, Month
from tfa_dist.model.network import build_network
from tfa_dist.model.resource_costs import ResourceCosts
from tfa_dist.month.parameters import RescueParameters, RoundingParameters
from tfa_dist.month.relaxation import Relaxation
from tfa_dist.solvers import solve_mip
from tfa_dist.units import Ints, Mask

logger = logging.getLogger(__name__)


def count_choices(month: Month, offered: Mask) -> int:
    """Count the `offered` options (legs by fleets) that a MIP would have to decide.

    A required leg that only one fleet may fly leaves nothing to decide, and presolve removes it.
    So a week of one type is a small MIP however many legs it has, if few of them are optional.
    """
    has_choice = month.optional | (month.allowed.sum(axis=1) > 1)
    return int(offered[has_choice].sum())


def reassign(
    month: Month,
    costs: ResourceCosts,
    plan: Ints,
    free: Mask,
    offered: Mask,
    parameters: RoundingParameters,
    may_break: bool = True,
) -> Ints:
    """Let a MIP choose fleets for some legs of a plan, and return the changed plan.

    If it finds nothing, the plan stays as it is.

    Args:
        month: The month, with all its legs.
        costs: What the month pays for resources.
        plan: The fleet of each leg, or UNFLOWN. The MIP starts from it.
        free: By leg, whether the MIP may change it. A fleet's legs must be all free or all kept.
        offered: Legs by fleets, the options that a free leg may take besides its present one.
        parameters: They give the MIP's limits on nodes and gap.
        may_break: Whether a second MIP may break limits at their penalties, if the first finds no
            legal plan. Penalties make a MIP several times as slow.
    """
    kept_use = month.use(month.shares(np.where(free, UNFLOWN, plan)))
    part = replace(month, allowed=offered | (month.shares(plan) > 0)).part(free, plan)
    network = build_network(part)
    droppable = part.optional | (plan[free] == UNFLOWN)
    model = formulate(part, network, costs.less(kept_use), droppable)
    nodes, gap = parameters.mip_nodes, parameters.mip_gap
    start = model.integer_values(plan[free])
    is_legal = part.admits(plan[free], model.costs.limit)
    legal_start = start if is_legal else None
    found = solve_mip(model.with_hard_limits(), model.integer, nodes, gap, legal_start, quick=True)
    if found.values is None and may_break:
        found = solve_mip(model.program, model.integer, nodes, gap, start, quick=True)
    logger.debug("A MIP on %d options of %d legs ended.", len(network.leg), part.legs)
    changed = plan.copy()
    if found.values is not None:
        changed[free] = model.assignment(found.values)
    return changed


def rescue(guide: Relaxation, parameters: RescueParameters) -> Ints | None:
    """Search for a legal plan by branch and bound, after the pump has found none.

    The first MIP has the options that the LP solution `guide` uses or nearly uses. Each further
    one has more of them, up to all or to the work limit. All limits are hard in these MIPs.
    Returns the fleet of each leg, or None, which proves nothing.
    """
    month = guide.month
    tried = -1
    for reduced_cost in parameters.reduced_costs:
        offered = _cheapest_options(guide, reduced_cost, parameters.most_options)
        if offered.sum() == tried:
            continue
        tried = int(offered.sum())
        choices = count_choices(month, offered)
        restricted = replace(month, allowed=offered)
        model = formulate(restricted, build_network(restricted), guide.costs, month.optional)
        nodes = max(parameters.work // max(choices, 1), 1)
        gap = parameters.gap_per_leg * month.legs
        found = solve_mip(model.with_hard_limits(), model.integer, nodes, gap)
        outcome = "no plan" if found.values is None else "a plan"
        logger.debug("A MIP with %d options to decide found %s.", choices, outcome)
        if found.values is not None:
            return model.assignment(found.values)
    return None


def _cheapest_options(guide: Relaxation, reduced_cost: float, most: int) -> Mask:
    """Pick the options that the LP uses, and others below this reduced cost, cheapest first.

    Others are added until there are `most` to decide. The result is legs by fleets.
    """
    used = guide.shares > 0
    others = guide.month.allowed & ~used & (guide.reduced_costs < reduced_cost)
    room = max(most - count_choices(guide.month, used), 0)
    if others.sum() > room:
        others &= guide.reduced_costs < np.sort(guide.reduced_costs[others])[room]
    return used | others

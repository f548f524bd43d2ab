"""Laying a month out in the kernel's arrays."""

import numpy as np
from numpy.typing import ArrayLike

from tfa_dist.model.month import UNFLOWN, Month
from tfa_dist.model.network import Network
from tfa_dist.month.kernel import arrays
from tfa_dist.units import Floats

ENDLESS = 1e9  # the kernel is compiled for finite numbers only


def build_workspace(month: Month, network: Network, cost: Floats) -> arrays.Workspace:
    """All flows and prices start at zero."""
    options, nodes, fleets = len(network.leg), network.nodes, np.arange(month.fleets + 1)
    durations, leaves = network.durations, network.tail[options:]
    following, wait = np.arange(nodes), np.ones(nodes)
    following[leaves], wait[leaves] = network.head[options:], durations[options:]
    use, charges = _resources(month, network)
    graph = arrays.Graph(
        option_start=_indices(np.searchsorted(network.options[1], fleets)),
        leg=_indices(network.leg),
        tail=_indices(network.tail[:options]),
        head=_indices(network.head[:options]),
        cost=_singles(cost[network.options]),
        use=_singles([durations[:options], *use]),
        node_start=_indices(np.searchsorted(network.node_fleet, fleets)),
        following=_indices(following),
        wait=_singles(wait),
    )
    by_option, by_node = np.zeros(options), np.zeros(nodes)
    return arrays.Workspace(
        whole=arrays.Whole(
            graph=graph,
            place_start=_indices(network.place_start),
            flown=_singles(by_option),
            ground=_singles(by_node),
            potential=_singles(by_node),
            reduced=_singles(by_option),
            unflown=_singles(cost[:, UNFLOWN]),
        ),
        charges=charges,
        contraction=arrays.Contraction(
            option=_indices(by_option),
            events=by_node.astype(np.uint8),
            node=_indices(by_node),
            offset=_singles(by_node),
            arriving=_singles(by_node),
        ),
        active=arrays.Graph._make(map(np.zeros_like, graph)),
        flown=_variables(options),
        ground=_variables(nodes),
        potential=_variables(nodes),
        leg_price=_variables(month.legs),
        row_price=_variables(len(charges.price)),
        control=np.zeros(6, np.float32),
    )


def _resources(month: Month, network: Network) -> tuple[list[Floats], arrays.Charges]:
    """The rows are aircraft, resources, cuts, and a last one that costs nothing.

    No two families share an option, so the n-th cuts of all of them make up one resource.
    """
    leg, fleet = network.options
    first_cut, cuts = month.fleets + sum(len(r.keys) for r in month.resources), month.cuts
    cut_start = np.searchsorted(cuts.family, range(month.families + 1))
    count, spare = np.diff(cut_start)[month.family], first_cut + len(cuts.family)
    use = [resource.use[leg, fleet] / month.hour_scale for resource in month.resources]
    row = [np.arange(month.fleets), *(month.fleets + month.rows)]
    for n in range(count.max(initial=0)):
        cut = np.where(n < count, cut_start[month.family] + n, 0)
        use.append(cuts.prices[cut[fleet], leg] * (n < count[fleet]) / month.money_scale)
        row.append(np.where(n < count, first_cut + cut, spare))
    slopes = np.zeros((6, spare + 1), np.float32)
    charges = arrays.Charges(_indices(row), *slopes, _indices(first_cut + cut_start))  # type: ignore[call-arg]
    charges.limit[: month.fleets] = month.aircraft
    charges.penalty[: month.fleets] = month.penalties.aircraft
    charges.penalty[month.fleets : first_cut] = month.penalties.resource
    charges.penalty[first_cut:spare] = ENDLESS
    return use, charges


def _variables(count: int) -> arrays.Variables:
    return arrays.Variables(*np.zeros((len(arrays.Variables._fields), count), np.float32))


def _singles(values: ArrayLike) -> arrays.Singles:
    return np.array(values, np.float32)


def _indices(values: ArrayLike) -> arrays.Indices:
    return np.array(values, np.uint32)

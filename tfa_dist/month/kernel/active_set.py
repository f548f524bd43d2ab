"""Between the whole month and its active part: the options that carry flow, or nearly pay.

Near a solution that is one option in ten. Without the others most nodes have no event, and most
of the rest can be merged, so an iteration costs a fraction and gets further.
"""

from typing import Any

import numpy as np
from numpy import float32 as single

from tfa_dist.month.kernel.arrays import DUAL_RESIDUAL, REACH, Workspace
from tfa_dist.month.kernel.costs import ZERO, compiled, inlined, reduce_costs, span, total

_ARRIVAL, _DEPARTURE = 1, 2
signed: Any = np.int64  # numba makes a float of a signed and an unsigned integer together


@compiled
def contract(w: Workspace) -> None:
    """Build the active graph and its solution from the whole month's."""
    whole, graph, active, link = w.whole, w.whole.graph, w.active, w.contraction
    reduce_costs(w, graph, whole.potential, whole.reduced)
    for i in range(len(link.events)):
        link.events[i] = 0
    count, reach = 0, w.control[REACH]
    for fleet in range(len(graph.option_start) - 1):
        for j in span(graph.option_start, fleet):
            link.option[count] = j  # kept only if the count moves on, which needs no branch
            count += (whole.flown[j] > 0) | (whole.reduced[j] < reach)
        active.option_start[fleet + 1] = count
    for a in range(count):
        link.events[graph.head[link.option[a]]] |= _ARRIVAL
        link.events[graph.tail[link.option[a]]] |= _DEPARTURE

    nodes, place = 0, 0
    for fleet in range(len(graph.node_start) - 1):
        while whole.place_start[place] < graph.node_start[fleet + 1]:
            nodes = _merge_place(w, place, w.row_price.value[fleet], nodes)
            place += 1
        active.node_start[fleet + 1] = nodes

    for a in range(count):
        j = link.option[a]
        tail, head = graph.tail[j], graph.head[j]
        active.leg[a], active.cost[a] = graph.leg[j], graph.cost[j]
        w.flown.value[a] = whole.flown[j]
        active.tail[a], active.head[a] = link.node[tail], link.node[head]
        for resource in range(len(graph.use)):
            active.use[resource, a] = graph.use[resource, j]
        active.use[0, a] += link.offset[tail] - link.offset[head]


@inlined
def _merge_place(w: Workspace, place: int, price: single, first: int) -> int:
    """Give a run of arrivals and the departures after it one node. Returns the new node count.

    A step in the potential keeps two nodes apart, as inactive options may rely on it.
    """
    whole, graph, active, link = w.whole, w.whole.graph, w.active, w.contraction
    i, size = _opening(w, place), whole.place_start[place + 1] - whole.place_start[place]
    if not link.events[i]:
        return first
    nodes, departed, clock, latest, before = first, False, ZERO, ZERO, i
    for _ in range(size):
        events = link.events[i]
        if events:
            step = whole.potential[before] - whole.potential[i] + price * (clock - latest)
            apart = (step > w.control[REACH] / single(2)) | (departed & (events & _ARRIVAL != 0))
            if (nodes == first) | apart:
                if nodes > first:
                    active.wait[nodes - 1] = clock
                active.following[nodes] = nodes + 1
                nodes, departed, clock = nodes + 1, False, ZERO
            if not departed:  # the potential at the first departure violates no active option
                w.potential.value[nodes - 1] = whole.potential[i] - price * clock
            departed |= events & _DEPARTURE != 0
            link.node[i], link.offset[i] = nodes - 1, clock
            w.ground.value[nodes - 1], before, latest = whole.ground[i], i, clock
        clock += graph.wait[i]
        i = signed(graph.following[i])
    active.following[nodes - 1], active.wait[nodes - 1] = first, clock
    if nodes == first + 1:
        w.ground.value[first] = ZERO
    return nodes


@inlined
def _opening(w: Workspace, place: int) -> int:
    """An active node at which a merged one has to begin anyway, if there is any."""
    events, found = w.contraction.events, signed(w.whole.place_start[place])
    departed = False
    for i in span(w.whole.place_start, place):
        if events[i]:
            if departed and events[i] & _ARRIVAL:
                return signed(i)
            found = found if events[found] else signed(i)
            departed = events[i] & _DEPARTURE != 0
    return found


@compiled
def expand(w: Workspace) -> None:
    """Carry the active solution back, and add the options that it misses to the dual residual."""
    whole, graph, link = w.whole, w.whole.graph, w.contraction
    for i in range(len(link.arriving)):
        link.arriving[i] = ZERO
    for a in range(total(w.active.option_start)):
        j, flow = link.option[a], w.flown.value[a]
        whole.flown[j] = flow
        link.arriving[graph.head[j]] += flow
        link.arriving[graph.tail[j]] -= flow
    place = 0
    for fleet in range(len(graph.node_start) - 1):
        while whole.place_start[place] < graph.node_start[fleet + 1]:
            _spread_place(w, place, w.row_price.value[fleet])
            place += 1

    reduce_costs(w, graph, whole.potential, whole.reduced)
    missed = ZERO
    for j in range(len(whole.reduced)):
        gain = min(whole.reduced[j], ZERO) if whole.flown[j] == 0 else ZERO
        missed += gain * gain
    w.control[DUAL_RESIDUAL] += missed


@inlined
def _spread_place(w: Workspace, place: int, price: single) -> None:
    """An idle node's potential moves with the one before it, as far as its ground arcs allow."""
    whole, graph, link = w.whole, w.whole.graph, w.contraction
    potential, wait = whole.potential, graph.wait
    first, last = signed(whole.place_start[place]), signed(whole.place_start[place + 1]) - 1
    start = _opening(w, place)
    i, before, shift = start, start, ZERO
    for _ in range(last + 1 - first):
        if link.events[i]:
            new = w.potential.value[link.node[i]] + price * link.offset[i]
            shift, potential[i] = new - potential[i], new
        elif i != start:
            potential[i] = min(potential[i] + shift, potential[before] + price * wait[before])
        before, i = i, signed(graph.following[i])

    node, flow = -1, ZERO
    if link.events[start]:  # the idle nodes before it carry the flow from the last merged node
        node = signed(link.node[start])
        while w.active.following[node] > node:
            node += 1
        flow = w.ground.value[node]
    for _ in range(last + 1 - first):  # backward, so that flows count from each merged node's end
        before = i - 1 if i > first else last
        if not link.events[before]:
            potential[before] = max(potential[before], potential[i] - price * wait[before])
        elif link.node[before] != node:
            node = signed(link.node[before])
            flow = w.ground.value[node]
        whole.ground[before] = max(flow, ZERO)
        flow -= link.arriving[before]
        i = before

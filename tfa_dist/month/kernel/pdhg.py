"""One epoch of reflected Halpern PDHG (Lu and Yang, 2024) on the month's active part.

Limits, quadratic terms and cuts have no slack columns here. Each is a convex cost of its row's
sum, which the dual step handles in closed form.
"""

from numpy import float32 as single
from numpy import uint64 as index

from tfa_dist.month.kernel import arrays
from tfa_dist.month.kernel.arrays import Variables, Workspace
from tfa_dist.month.kernel.costs import ONE, ZERO, compiled, inlined, reduce_costs, span, total

# PDHG converges while the scaled matrix has a norm of at most 1. These are the parts of its square
# that go to the aircraft rows and to all other resources. The network's rows get the rest.
_AIRCRAFT_SHARE, _RESOURCE_SHARE = single(0.2), single(0.1)
_COVER = single(1.5)  # a leg's price takes this much longer steps than a node's potential
_DAMPING = single(40)  # an idle arc at the edge of the reach takes this much shorter steps

Mix = tuple[single, single]  # the weights of the plain step's result and of the old value


@compiled
def epoch(w: Workspace) -> None:
    """Restart from the present point. The last step is a plain one, which measures residuals."""
    _size_steps(w)
    count = int(w.control[arrays.ITERATIONS])
    for age in range(1, count + 1):
        keep = single(age) / single(age + 1)
        mix = (keep + keep, -keep) if age < count else (ONE, ZERO)
        w.control[arrays.DUAL_RESIDUAL] = _step_flown(w, mix) + _step_ground(w, mix)
        _step_prices(w, mix)
    moved = ZERO
    for leg in range(len(w.leg_price.value)):
        moved += abs(w.leg_price.value[leg] - w.leg_price.anchor[leg])
    w.control[arrays.PRICE_MOVE] = moved


@compiled
def _size_steps(w: Workspace) -> None:
    """Pock and Chambolle's diagonal steps, with the room going to arcs that are likely to move."""
    graph, weight = w.active, w.control[arrays.PRIMAL_WEIGHT]
    damping = _DAMPING / w.control[arrays.REACH]
    nodes, fleets = total(graph.node_start), len(graph.node_start) - 1
    potential, at_node, at_row = w.potential.value, w.potential.step, w.row_price.step
    _restart(w.flown, total(graph.option_start))
    _restart(w.ground, nodes)
    _restart(w.potential, nodes)
    _restart(w.leg_price, index(len(w.leg_price.value)))
    _restart(w.row_price, index(len(at_row)))

    reduce_costs(w, graph, potential, w.flown.work)
    for fleet in range(fleets):
        for j in span(graph.option_start, fleet):
            room = _room(w.flown.value[j], w.flown.work[j] * damping)
            w.flown.step[j] = room / ((_COVER + single(2)) * weight)
            w.leg_price.step[graph.leg[j]] += room
            at_node[graph.tail[j]] += room
            at_node[graph.head[j]] += room
        for resource in range(len(graph.use)):
            use, square = graph.use[resource], ZERO
            for j in span(graph.option_start, fleet):
                square += w.flown.step[j] * use[j] * use[j]
            at_row[w.charges.row[resource, fleet]] += square
        for i in span(graph.node_start, fleet):
            following, wait = graph.following[i], graph.wait[i]
            reduced = potential[i] - potential[following] + w.row_price.value[fleet] * wait
            room = _room(w.ground.value[i], reduced * damping) if following != i else ZERO
            w.ground.step[i] = room / (single(2) * weight)
            at_node[i] += room
            at_node[following] += room
            at_row[fleet] += w.ground.step[i] * wait * wait

    rest, least = (ONE - _AIRCRAFT_SHARE - _RESOURCE_SHARE) * weight, single(0.1)
    for i in range(nodes):
        at_node[i] = rest / max(at_node[i], least)
    for leg in range(len(w.leg_price.step)):
        w.leg_price.step[leg] = rest * _COVER / max(w.leg_price.step[leg], least)
    for row in range(len(at_row)):
        share = _AIRCRAFT_SHARE if row < fleets else _RESOURCE_SHARE / single(len(graph.use) - 1)
        at_row[row] = share / max(at_row[row], least / weight)


@inlined
def _room(flow: single, reduced: single) -> single:
    return ONE if flow > 0 else ONE / (ONE + max(reduced, ZERO))


@inlined
def _restart(variables: Variables, count: index) -> None:
    value, anchor, step, work = variables
    for i in range(count):
        anchor[i], step[i], work[i] = value[i], ZERO, ZERO


@inlined
def _mixed(mix: Mix, new: single, old: single, anchor: single) -> single:
    """The anchor has the rest of the weight. Counting from it keeps the digits of large prices."""
    return anchor + (mix[0] * (new - anchor) + mix[1] * (old - anchor))


@inlined
def _descend(flows: Variables, count: index, mix: Mix) -> single:
    """From reduced costs in `work` to reflected flows there. Returns the squared residual."""
    value, anchor, step, work = flows
    residual = ZERO
    for j in range(count):
        old, reduced = value[j], work[j]
        new = max(old - step[j] * reduced, ZERO)
        residual += reduced * reduced if new > 0 else ZERO
        work[j] = new + new - old
        value[j] = _mixed(mix, new, old, anchor[j]) if mix[1] else new
    return residual


@inlined
def _step_flown(w: Workspace, mix: Mix) -> single:
    graph, flown = w.active, w.flown.work
    reduce_costs(w, graph, w.potential.value, flown)
    residual = _descend(w.flown, total(graph.option_start), mix)
    for resource in range(len(graph.use)):
        use = graph.use[resource]
        for fleet in range(len(graph.option_start) - 1):
            used = ZERO
            for j in span(graph.option_start, fleet):
                used += use[j] * flown[j]
            w.row_price.work[w.charges.row[resource, fleet]] += used
    leg, tail, head = graph.leg, graph.tail, graph.head
    covered, arriving = w.leg_price.work, w.potential.work
    for j in range(total(graph.option_start)):
        flow = flown[j]
        covered[leg[j]] += flow
        arriving[head[j]] += flow
        arriving[tail[j]] -= flow
    return residual


@inlined
def _step_ground(w: Workspace, mix: Mix) -> single:
    graph, work, nodes = w.active, w.ground.work, total(w.active.node_start)
    following, wait, potential = graph.following, graph.wait, w.potential.value
    for fleet in range(len(graph.node_start) - 1):
        price = w.row_price.value[fleet]
        for i in span(graph.node_start, fleet):
            work[i] = potential[i] - potential[following[i]] + price * wait[i]
    residual = _descend(w.ground, nodes, mix)
    arriving = w.potential.work
    for fleet in range(len(graph.node_start) - 1):
        used = ZERO
        for i in span(graph.node_start, fleet):
            used += wait[i] * work[i]
            arriving[i] -= work[i]
        w.row_price.work[fleet] += used
    for i in range(nodes):
        arriving[following[i]] += work[i]
    return residual


@inlined
def _step_prices(w: Workspace, mix: Mix) -> None:
    """Each `work` holds its rows' sums, and then the plain step's new prices."""
    nodes, unflown = total(w.active.node_start), w.whole.unflown
    value, _, step, work = w.leg_price
    for leg in range(len(value)):
        work[leg] = min(value[leg] + step[leg] * (ONE - work[leg]), unflown[leg])
    value, _, step, work = w.potential
    for i in range(nodes):
        work[i] = value[i] - step[i] * work[i]
    _charge(w)
    w.control[arrays.PRIMAL_RESIDUAL] = (
        _ascend(w.leg_price, index(len(unflown)), mix)
        + _ascend(w.potential, nodes, mix)
        + _ascend(w.row_price, index(len(w.row_price.value)), mix)
    )


@inlined
def _ascend(prices: Variables, count: index, mix: Mix) -> single:
    value, anchor, step, work = prices
    residual = ZERO
    if mix[1] == 0:
        for i in range(count):
            missed = (work[i] - value[i]) / step[i]
            residual += missed * missed
    for i in range(count):
        value[i] = _mixed(mix, work[i], value[i], anchor[i])
        work[i] = ZERO
    return residual


@inlined
def _charge(w: Workspace) -> None:
    """The proximal step of the resources' prices. None falls below zero: spare hours are free."""
    charges, (value, _, step, work) = w.charges, w.row_price
    for row in range(len(value)):
        pushed = value[row] + step[row] * (work[row] - charges.target[row]) - charges.price[row]
        kink = min(max(pushed, ZERO), charges.above[row])
        bend = (pushed - kink) * charges.rho[row] / (charges.rho[row] + step[row])
        limited = value[row] + step[row] * (work[row] - charges.limit[row])
        work[row] = max(charges.price[row] + kink + bend, min(limited, charges.penalty[row]), ZERO)

    # A family pays for its dearest cut, so its cuts' weights add up to at most 1 (Michelot, 1986).
    for family in range(len(charges.cut_start) - 1):
        for _ in span(charges.cut_start, family):
            excess, slope = -ONE, ZERO
            for row in span(charges.cut_start, family):
                excess += work[row]
                slope += step[row] if work[row] > 0 else ZERO
            if excess <= 0:
                break
            for row in span(charges.cut_start, family):
                work[row] = max(work[row] - step[row] * excess / slope, ZERO)

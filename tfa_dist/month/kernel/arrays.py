"""What the kernel works on. It allocates nothing, so its scratch space is here too."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Singles = NDArray[np.float32]
Indices = NDArray[np.uint32]  # unsigned, which spares compiled code its tests for negative ones

# Places in `Workspace.control`. An epoch reads the first three. The residuals are squared.
ITERATIONS, PRIMAL_WEIGHT, REACH, PRIMAL_RESIDUAL, DUAL_RESIDUAL, PRICE_MOVE = range(6)


class Graph(NamedTuple):
    """The fleets' networks side by side. One ground arc leaves each node, for the `following`."""

    option_start: Indices  # where each fleet's leg arcs start, and where the last ones end
    leg: Indices
    tail: Indices
    head: Indices
    cost: Singles
    use: Singles  # resources by leg arcs; the first resource is aircraft time
    node_start: Indices  # by fleet, like `option_start`
    following: Indices
    wait: Singles  # the ground arc's aircraft time


class Charges(NamedTuple):
    """What the use of resources costs, by row: a convex function, given by its slopes."""

    row: Indices  # resources by fleets
    price: Singles
    target: Singles
    above: Singles  # goes on top of the price, above the target
    rho: Singles  # goes on top of it for each unit above the target, or off it below
    limit: Singles
    penalty: Singles  # the price beyond the limit
    cut_start: Indices  # the rows at which each family's cuts start


class Variables(NamedTuple):
    value: Singles
    anchor: Singles  # the value at the start of the epoch
    step: Singles
    work: Singles


class Whole(NamedTuple):
    """The month with all its options, and the solution so far."""

    graph: Graph
    place_start: Indices  # a place is one fleet's nodes at one station
    flown: Singles
    ground: Singles
    potential: Singles
    reduced: Singles  # by leg arc
    unflown: Singles  # the cost of leaving each leg out


class Contraction(NamedTuple):
    """How the whole month maps to its active part."""

    option: Indices  # by active leg arc
    # By node of the whole month.
    events: NDArray[np.uint8]  # whether active arcs arrive there, and leave
    node: Indices
    offset: Singles  # its time, counted from that of the merged node
    arriving: Singles


class Workspace(NamedTuple):
    whole: Whole
    charges: Charges
    contraction: Contraction
    active: Graph
    flown: Variables  # these three are of the active graph
    ground: Variables
    potential: Variables
    leg_price: Variables
    row_price: Variables
    control: Singles

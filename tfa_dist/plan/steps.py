"""Cut one month's changes to the airline's own plan into small steps that each leave it legal.

An LP has a variable for each change, which is 1 once the change is made, and makes as few as it
can. Requiring one change thus draws in the others that it needs. The LP's solutions are nearly
always integer, and its bounds only tighten, so each solve goes on from the last one's basis.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from tfa_dist.model.blocks import formulate
from tfa_dist.model.formulation import Formulation
from tfa_dist.model.month import UNFLOWN, Cuts, Month
from tfa_dist.model.network import Network, build_network
from tfa_dist.model.program import Program
from tfa_dist.model.resource_costs import ResourceCosts
from tfa_dist.solvers import load, run
from tfa_dist.units import Floats, Ints, Mask

_TOLERANCE = 1e-6
# Work is simplex iterations times rows, and grows with the square of a month's changes.
_MOST_WORK = 6e7  # for a month: enough for about 2,000 changes
_MOST_WORK_IN_A_HURRY = 3e6


def month_steps(
    month: Month,
    before: Ints,
    after: Ints,
    priority: Floats,
    limit: Floats,
    share: Floats,
    hurried: bool,
) -> Iterator[Ints]:
    """Cut a month's changes into steps, and yield the legs of each.

    A step is the first change that is left, with the few others that make it legal. The month is
    legal after each step, if all the earlier ones have been made. Once the work allowed for the
    month is spent, all that is left is the last step.

    Args:
        month: The month.
        before: Each leg's fleet in the airline's own plan, which may break rules.
        after: Each leg's fleet in the new plan, which is legal.
        priority: By leg. The change with the highest comes first.
        limit: By row of the resources, the most that the month may use.
        share: By row, its share of the yearly and three-month limits, which both plans keep. The
            steps keep it too, or every month would begin with those that take scarce hours.
        hurried: Whether to allow only a little work.
    """
    changed = np.flatnonzero(before != after)
    if not len(changed):
        return
    program = _program_of_changes(month, before, after, np.minimum(limit, share + _TOLERANCE))
    lp = _ChangesLp(program, len(changed), _MOST_WORK_IN_A_HURRY if hurried else _MOST_WORK)
    may_stay = np.column_stack([month.allowed, month.optional])[changed, before[changed]]
    lp.fix(np.flatnonzero(~may_stay))

    yielded = np.zeros(len(changed), dtype=bool)
    urgency = np.zeros(len(changed))
    while not yielded.all():
        lp.make(int(np.lexsort((-priority[changed], -urgency, lp.made))[0]))
        plan = before.copy()
        plan[changed[lp.made]] = after[changed[lp.made]]
        # The LP may park a fraction of a spare aircraft, and knows nothing of checks. Such a step
        # goes on into the next.
        is_flyable = month.admits_but_for_checks(plan, limit)
        overdue = month.overdue(plan) if is_flyable else np.zeros(month.legs, dtype=bool)
        urgency = _nearness(month, plan, after, overdue)[changed]
        if lp.made.all() or (is_flyable and not overdue.any()):
            yield changed[lp.made & ~yielded]
            yielded = lp.made.copy()


def _nearness(month: Month, plan: Ints, after: Ints, overdue: Mask) -> Floats:
    """Rate each leg's change from `plan` to `after` by how likely it is to mend the `overdue` legs.

    It counts 1 if it concerns their fleet, and the more if it also touches one of their stations
    within a few hours of them.
    """
    nearness = np.zeros(month.legs)
    for fleet in np.unique(plan[overdue]):
        late = np.flatnonzero(overdue & (plan == fleet))
        own = np.flatnonzero((plan != after) & ((plan == fleet) | (after == fleet)))
        apart = (month.departure[own, None] - month.arrival[late]) % month.period
        apart = np.minimum(apart, month.period - apart)
        meets = month.origin[own, None] == month.destination[late]
        nearness[own] = 1 + (meets / (1 + apart / 60)).max(axis=1)
    return nearness


def use_by_leg(month: Month, assignment: Ints) -> Floats:
    """Return what each leg takes of the resources in this assignment, as legs by resource rows."""
    use = np.zeros((month.legs, month.open_rows.start))
    leg = np.flatnonzero(assignment != UNFLOWN)
    for resource, row in zip(month.resources, month.rows, strict=True):
        use[leg, row[assignment[leg]]] = resource.use[leg, assignment[leg]]
    return use


class _ChangesLp:
    """The LP whose first columns are the changes. `made` marks those that are fixed at 1."""

    def __init__(self, program: Program, changes: int, most_work: float) -> None:
        # Exact steepest edge weights would cost more to set up than each short solve takes.
        self._highs = load(program, simplex_dual_edge_weight_strategy=1)
        self._iterations_left = int(most_work / max(program.matrix.shape[0], 1))
        self.made: Mask = np.zeros(changes, dtype=bool)

    def make(self, change: int) -> None:
        """Make this change, and the fewest others that the LP finds it to need."""
        while True:
            self.fix(np.array([change]))
            shares = self._solve()
            fractional = np.abs(shares - shares.round()) > _TOLERANCE
            if not fractional.any():
                self.fix(np.flatnonzero(shares > 0.5))
                return
            change = int(np.where(fractional, shares, 0).argmax())

    def _solve(self) -> Floats:
        """Return each change's value. If the work runs out, make them all, which is legal."""
        self._highs.setOptionValue("simplex_iteration_limit", max(self._iterations_left, 0))
        run(self._highs)
        self._iterations_left -= self._highs.getInfo().simplex_iteration_count
        if self._highs.getModelStatus().name != "kOptimal":
            return np.ones(len(self.made))
        return np.array(self._highs.getSolution().col_value[: len(self.made)])

    def fix(self, changes: Ints) -> None:
        """Fix these changes at 1."""
        self.made[changes] = True
        ones = np.ones(len(changes))
        self._highs.changeColsBounds(len(changes), changes.astype(np.int32), ones, ones)


def _program_of_changes(month: Month, before: Ints, after: Ints, limit: Floats) -> Program:
    """Write the month's model in terms of its changes, with a cost of 1 for each.

    The model's columns are replaced by `constant + substitution @ new columns`. The new columns
    are the changes, in order of leg, and then the stretches of waiting between them. That leaves
    out most of the model, and keeps every rule that it has.
    """
    is_option = month.shares(before) + month.shares(after) > 0
    optional = (after == UNFLOWN) | (month.optional & (before == UNFLOWN))
    old_or_new = replace(month, allowed=month.allowed & is_option, optional=optional, cuts=Cuts())
    network = build_network(old_or_new)
    costs = ResourceCosts.flat(np.zeros_like(limit), limit)
    model = formulate(old_or_new, network, costs, optional, elastic=False)
    full, changed = model.program, np.flatnonzero(before != after)

    old, new = _columns_of(model, before), _columns_of(model, after)
    # A leg whose old fleet may not fly it has no column for that. The caller fixes its change.
    old = np.where(old >= 0, old, model.columns["unflown"])
    constant = np.zeros(len(full.cost))
    constant[old] = 1
    is_changing = (before != after)[network.leg]
    stretch, constant[model.columns["y"]] = _stretches(network, is_changing)

    changes, stretches = np.arange(len(changed)), stretch.max(initial=-1) + 1
    rows = np.r_[new[changed], old[changed], model.columns["y"]]
    columns = np.r_[changes, changes, len(changed) + stretch]
    signs = np.repeat([1, -1, 1], [len(changed), len(changed), len(stretch)])
    shape = len(full.cost), len(changed) + stretches
    matrix = (full.matrix @ sparse.csc_array((signs, (rows, columns)), shape=shape)).tocsr()
    matrix.eliminate_zeros()
    kept, fixed_part = np.diff(matrix.indptr) > 0, full.matrix @ constant
    return Program(
        cost=np.repeat([1.0, 0.0], [len(changed), stretches]),
        upper=np.repeat([1.0, np.inf], [len(changed), stretches]),
        matrix=matrix[kept].tocsc(),
        row_lower=(full.row_lower - fixed_part)[kept],
        row_upper=(full.row_upper - fixed_part)[kept],
    )


def _columns_of(model: Formulation, assignment: Ints) -> Ints:
    """Find each leg's column that is 1 in this assignment, or -1 if the model has none."""
    columns = np.full((model.month.legs, model.month.fleets + 1), -1)
    columns[model.network.options] = model.columns["x"]
    columns[:, UNFLOWN] = model.columns["unflown"]
    return columns[np.arange(len(assignment)), assignment]


def _stretches(network: Network, is_changing: Mask) -> tuple[Ints, Floats]:
    """Group the ground arcs into stretches along which no changing leg arrives or leaves.

    Args:
        network: In which a leg that does not change has just one arc.
        is_changing: By leg arc.

    Returns:
        By ground arc, the number of its stretch, and how many more aircraft wait on it than on
        the emptiest arc of that stretch.
    """
    legs = len(network.leg)
    heads, tails = network.head[:legs], network.tail[:legs]
    arriving = np.bincount(heads[~is_changing], minlength=network.nodes)
    leaving = np.bincount(tails[~is_changing], minlength=network.nodes)
    starts = np.r_[heads[is_changing], tails[is_changing], network.place_start[:-1]]

    node = network.tail[legs:]  # of each ground arc
    waiting = np.cumsum(arriving - leaving)[node]
    begins = np.isin(node, starts)
    stretch = np.cumsum(begins) - 1
    least = np.full(begins.sum(), np.inf)
    np.minimum.at(least, stretch, waiting)
    return stretch, waiting - least[stretch]

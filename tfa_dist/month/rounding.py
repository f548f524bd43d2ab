"""From the LP to whole aircraft, one fleet at a time."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from tfa_dist.month.formulation import formulate
from tfa_dist.month.model import UNFLOWN, Month, Terms, margins
from tfa_dist.month.relaxation import Relaxation
from tfa_dist.month.relaxing import relax_roughly
from tfa_dist.units import Ints, Mask

_ITERATIONS = 512  # of PDLP at each boldness; with half as many, a plan loses about 50% more
_OPENING, _ADJUSTING = (0.15, 0.08), (0.15,)
_FINISH_OPTIONS = 700  # a model this small is finished as one MIP
_NEAR = 0.15  # options with more regret than this, in stakes, are left out
_LOYALTY = 0.01  # stakes per leg's hours, for following the LP
_NODES = 20


def round_by_fleet(
    guide: Relaxation, terms: Terms, rng: np.random.Generator, kept: Mapping[int, Mask]
) -> Ints:
    """An assignment that balances. It seldom breaks a limit, and polishing mends it if it does.

    The `kept` fleets fly the legs given for them. Of the others, those with the most seats choose
    first, as their legs are the hardest to hand on.
    """
    month = guide.model.month.linearised(guide.cut_weights)
    assignment = np.full(month.legs, UNFLOWN)
    for fleet, taken in kept.items():
        assignment[taken] = fleet
        month, terms = _without(month, terms, fleet, taken)
    loyalty = _LOYALTY * guide.scale * rng.uniform(0.5, 1.5)
    order = [f for f in np.lexsort((rng.random(month.fleets), -month.seats)) if f not in kept]
    # The LPs leave out poor options, but not those of the last two fleets that could fly a leg.
    promising = guide.regret < _NEAR * guide.scale
    promising[:, order[::-1]] |= np.cumsum(month.allowed[:, order[::-1]], axis=1) <= 2

    relaxation, stale = guide, True
    for fleet in order[:-2]:
        if month.allowed.sum() <= _FINISH_OPTIONS:
            break
        if stale:
            boldness = _OPENING if relaxation is guide and not kept else _ADJUSTING
            model = formulate(replace(month, allowed=month.allowed & promising), terms)
            relaxation = relax_roughly(model, relaxation, _ITERATIONS, boldness)
        taken = _choose_legs(month, terms, relaxation, fleet, loyalty)
        assignment[taken] = fleet
        month, terms = _without(month, terms, fleet, taken)
        stale = np.abs(relaxation.shares[:, fleet] - taken).sum() > 0.5
    rest = formulate(month, terms).best_assignment(_NODES, 0.1)
    return assignment if rest is None else np.maximum(assignment, rest)


def _choose_legs(
    month: Month, terms: Terms, relaxation: Relaxation, fleet: int, loyalty: float
) -> Mask:
    """The fleet's best rotations at the LP's prices for legs and hours."""
    share, model = relaxation.shares[:, fleet], relaxation.model
    leg_price = model.best - relaxation.point.duals[model.rows.cover] * month.stake
    gain = margins(month, model.terms.price + relaxation.surcharge)[:, fleet] - leg_price
    gain += loyalty * month.stake * month.hours[:, fleet] / month.leg_hours * (2 * share - 1)
    two, limits = _beside_the_rest(month, terms, fleet)
    two = replace(two, profit=np.c_[gain, np.zeros(month.legs)])

    near = (share > 1e-3) | (relaxation.regret[:, fleet] < _NEAR * relaxation.scale)
    own, pooled = two.allowed.T
    narrow = replace(two, allowed=np.c_[own & (near | ~pooled), pooled])
    found = formulate(narrow, limits, two.optional).best_assignment(_NODES, 0.01)
    if found is None or two.shortfall(found):
        found = formulate(two, limits).best_assignment(_NODES, 0.1)
    return np.zeros(month.legs, dtype=bool) if found is None else found == 0


def _beside_the_rest(month: Month, terms: Terms, fleet: int) -> tuple[Month, Terms]:
    """A month of two fleets: this one, and all the others as one pool.

    The pool earns nothing. It sees to it that the others are left a timetable which their
    aircraft and crews can fly between them, as the LP's prices alone would not.
    """
    others = month.allowed & (np.arange(month.fleets) != fleet)
    pooled = others.any(axis=0)
    ready, hours = (
        table.min(axis=1, where=others, initial=table.max()) for table in (month.ready, month.hours)
    )
    two = replace(
        month,
        ready=np.c_[month.ready[:, fleet], ready],
        allowed=np.c_[month.allowed[:, fleet], others.any(axis=1)],
        hours=np.c_[month.hours[:, fleet], hours],
        aircraft=np.array([month.aircraft[fleet], month.aircraft[pooled].sum()]),
        family=np.arange(2),
        families=2,
    )
    own, theirs = terms.limit[month.family[fleet]], terms.limit[np.unique(month.family[pooled])]
    return two, Terms.flat(np.zeros(2), np.array([own, theirs.sum()]))


def _without(month: Month, terms: Terms, fleet: int, taken: Mask) -> tuple[Month, Terms]:
    """What is left to decide. A taken leg stays in the arrays, as an optional leg with no fleet."""
    allowed = month.allowed & ~taken[:, None] & (np.arange(month.fleets) != fleet)
    spent = month.crew_hours(month.shares(np.where(taken, fleet, UNFLOWN)))
    return replace(month, allowed=allowed, optional=month.optional | taken), terms.less(spent)

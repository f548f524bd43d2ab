"""A feasibility pump for a large stretch, in which branch and bound finds no plan in good time."""

import logging

import numpy as np

from tfa_dist.exporting.arcs import Arcs, open_program
from tfa_dist.exporting.network import DatedNetwork
from tfa_dist.solvers import SolverError, solve_exactly
from tfa_dist.units import Ints, Mask

logger = logging.getLogger(__name__)

_FIRST_BONUS, _BONUS_SPREAD = 0.3, 0.5  # in changes of type, and the deviation of its logarithm
_BONUS_GROWTH = 2.0  # in each round that leaves the flight split
_ROUNDS = 40
_NEW_ARCS = 1000  # in each round, in place of those that no round has used
_FEW_TYPES = 3  # a MIP finishes so many at once
_NOTHING = 1e-5


def left_open(network: DatedNetwork, arcs: Arcs, offered: Ints, is_open: Mask) -> tuple[Mask, Ints]:
    """Push the LP toward whole aircraft, and return what a small MIP needs to finish it.

    A type that ends without any split flight keeps its flights. The other types may take any of
    each other's.

    Args:
        network: The stretch's.
        arcs: All its positioning flights. They are priced in each round, since whole aircraft may
            need one that fractions do not.
        offered: The positions of those to start with.
        is_open: By option, whether it may be taken at all.

    Returns:
        A mask of the options, and the positions of the positioning flights that any round has used.
    """
    flight, options, rng = network.flight, len(network.flight), np.random.default_rng(0)
    bonus = _FIRST_BONUS * rng.lognormal(0, _BONUS_SPREAD, flight.max() + 1)
    appeal, flown = np.zeros(options), offered[:0]
    for _ in range(_ROUNDS):
        program = open_program(network, arcs[offered], is_open)
        program.cost[:options] -= bonus[flight] * appeal
        # The LP is so degenerate that a new interior point solve beats a warm simplex method.
        point = solve_exactly(program, method="ipx")
        if point is None:
            raise SolverError("a change of month")
        shares = point.values[:options].clip(0, 1)
        flown = np.union1d(flown, offered[point.values[len(network.program.cost) :] > _NOTHING])
        is_split = abs(shares - 0.5) < 0.5 - _NOTHING
        logger.debug("The pump has %d split options.", is_split.sum())
        if len(np.unique(network.fleet[is_split])) <= _FEW_TYPES:
            break
        bonus[np.unique(flight[is_split])] *= _BONUS_GROWTH
        # Many flights are split in halves, between which only chance can choose.
        appeal = np.sqrt(shares) * np.where(is_split, rng.uniform(0, 2, options), 1)
        offered = np.union1d(flown, arcs.cheapest(arcs.reduced_costs(point.duals), 0, _NEW_ARCS))

    is_taken, is_unsettled = shares > _NOTHING, np.isin(network.fleet, network.fleet[is_split])
    is_free = np.isin(flight, flight[is_taken & is_unsettled])
    return is_taken | (is_unsettled & is_free & is_open), flown

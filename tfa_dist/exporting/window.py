"""The MIP of a few days in which any flight may change its type, with positioning flights."""

import logging
from typing import NamedTuple

import numpy as np

from tfa_dist.exporting.arcs import Arcs, open_program, with_arcs
from tfa_dist.exporting.network import DatedNetwork, build_dated_network
from tfa_dist.exporting.pump import left_open
from tfa_dist.exporting.stretch import (
    POSITIONING_COST,
    Changeover,
    Moves,
    Positioning,
    Stretch,
)
from tfa_dist.model.program import Program
from tfa_dist.solvers import SolverError, load, run, solve_mip
from tfa_dist.units import DAY, Floats, Ints, Mask

logger = logging.getLogger(__name__)

LARGE_OPTIONS = 10_000  # with more, a pump rounds the LP
_LEAST_GAIN = 0.05  # the part of such an LP's cost that a round of pricing must gain
_UNMERGED_OPTIONS = 1500  # up to so many, each minute has its own node
_TOLERANCE, _MIP_GAP = 0.5, 0.1  # of the column generation and of the MIP, in changes of type
_MOST_NODES = 100  # not a time limit, so that a plan always gives the same file
_FULL_MIP_COLUMNS = 3000  # options and positioning flights, up to which the MIP has them all
_NEW_ARCS = 300  # in one round of pricing, or so many for each 5,000 options
_SPARE_OPTIONS = 1000, 4000  # that the LP does not take but the MIP may, as they are tried
_NOTHING = 1e-3  # of an aircraft, in the LP


def solve_window(stretch: Stretch, expected_positioning: int = 0) -> Changeover:
    """Solve the MIP in which every flight within the stretch may change its type."""
    options = stretch.flights[stretch.is_changeable].options
    found = _solve(stretch, expected_positioning, merged=options > _UNMERGED_OPTIONS)
    logger.info(
        "%.1f days with %d options take %d positioning flights and %d changes of type.",
        (stretch.end - stretch.start) / DAY,
        options,
        len(found.positioning),
        (found.fleet != stretch.flights.planned).sum(),
    )
    return found


class _Relaxation(NamedTuple):
    """The LP of a stretch.

    Attributes:
        cost: Its optimum.
        reduced: By option, its reduced cost, or minus infinity if the LP or the plan takes it.
        arcs: The positioning flights that it takes, and the most promising others.
    """

    cost: float
    reduced: Floats
    arcs: Ints


def _solve(stretch: Stretch, expected_positioning: int, merged: bool) -> Changeover:
    """Solve the stretch's MIP, if need be over those options only that its LP shows to be of use.

    The LP is nearly integer, so a small MIP around it takes a fraction of the full one's time. A
    larger one follows if that takes a positioning flight more than the LP.
    """
    network = build_dated_network(stretch, merged)
    arcs, options = Arcs.of(network, stretch), len(network.flight)
    if options + len(arcs.tail) <= _FULL_MIP_COLUMNS:
        return _solve_mip(stretch, network, arcs, np.ones(options, bool))
    relaxed = _relax(stretch, network, arcs, expected_positioning)
    rank = relaxed.reduced.argsort(kind="stable").argsort()
    taken, tries = np.isinf(relaxed.reduced).sum(), []
    if options > LARGE_OPTIONS:
        is_open, flown = left_open(network, arcs, relaxed.arcs, rank < taken + _SPARE_OPTIONS[-1])
        return _solve_mip(stretch, network, arcs[flown], is_open, gap=POSITIONING_COST / 2)
    for spare in _SPARE_OPTIONS:
        is_open = rank < taken + spare
        tries.append(_solve_mip(stretch, network, arcs[relaxed.arcs], is_open))
        if is_open.all() or tries[-1].cost < relaxed.cost + 0.9 * POSITIONING_COST:
            break
    return min(tries, key=lambda each: each.cost)


def _solve_mip(
    stretch: Stretch, network: DatedNetwork, arcs: Arcs, is_open: Mask, gap: float = _MIP_GAP
) -> Changeover:
    """Solve the MIP with these positioning flights, and with the options that are open."""
    program, first_arc = open_program(network, arcs, is_open), len(network.program.cost)
    column = np.arange(len(program.cost))
    integer = (column < network.integer_columns) | (column >= first_arc)
    values = solve_mip(program, integer, _MOST_NODES, gap).values
    if values is None:  # extra aircraft make any stretch flyable
        raise SolverError("a change of month")

    fleet = stretch.flights.planned.copy()
    chosen = values[: len(is_open)] > 0.5
    fleet[network.flight[chosen]] = network.fleet[chosen]
    flown = arcs[np.repeat(np.arange(len(arcs.tail)), values[first_arc:].astype(np.int64))]
    positioning = _positioning(flown, network, stretch.fleet.shape[1])
    extra = int(values[network.extra].sum())
    return Changeover(fleet, positioning, extra, float(program.cost @ values))


def _relax(
    stretch: Stretch, network: DatedNetwork, arcs: Arcs, expected_positioning: int
) -> _Relaxation:
    """Solve the LP. Positioning flights enter by column generation, as there can be millions.

    That ends early once the LP takes hardly more of them than were expected.
    """
    options = len(network.flight)
    most_new = _NEW_ARCS * max(options // 5000, 1)
    enough = expected_positioning + expected_positioning // 10
    added, cost_before = np.zeros(0, np.int64), np.inf
    if options > LARGE_OPTIONS:  # it saves an LP that would only show the need for these
        costs = np.where(_evens_out(stretch, network, arcs), arcs.cost, np.inf)
        added = arcs.cheapest(costs, np.inf, most_new)
    while True:
        program = with_arcs(network.program, arcs[added])
        values, duals = _solve_lp(program)
        cost, flown = float(program.cost @ values), values[len(network.program.cost) :]
        reduced = arcs.reduced_costs(duals)
        reduced[added] = np.inf
        new = arcs.cheapest(reduced, -_TOLERANCE, most_new)
        unexpected = values[network.extra].sum() + (flown.sum() - enough).clip(0)
        least_gain = _LEAST_GAIN * cost if options > LARGE_OPTIONS else _TOLERANCE
        is_stalled = cost > cost_before - least_gain and values[network.extra].sum() < _NOTHING
        logger.debug("With %d positioning arcs, the LP costs %.1f.", len(added), cost)
        if not len(new) or unexpected < _NOTHING or is_stalled:
            break
        added, cost_before = np.r_[added, new], cost

    by_option = (program.cost - program.matrix.T @ duals)[:options]
    is_planned = stretch.flights.planned[network.flight] == network.fleet
    by_option[is_planned | (values[:options] > _NOTHING)] = -np.inf
    if options > LARGE_OPTIONS:
        added = added[flown > _NOTHING]
    return _Relaxation(cost, by_option, np.r_[added, arcs.cheapest(reduced, np.inf, most_new)])


def _evens_out(stretch: Stretch, network: DatedNetwork, arcs: Arcs) -> Mask:
    """Mark the arcs from a station that ends with aircraft left over to one that lacks some."""
    if stretch.stock_at_start is None:
        return np.zeros(len(arcs.tail), bool)
    moves = Moves.of(stretch.flights, stretch.fleet).between(stretch.start, stretch.end)
    left_over = (stretch.stock_at_start + moves.net() - stretch.stock_at_end).sum(axis=0)
    at_node = left_over[network.place % len(left_over)]
    return (at_node[arcs.tail] > 0) & (at_node[arcs.head] < 0)


def _solve_lp(program: Program) -> tuple[Floats, Floats]:
    """Return the values and the duals of an optimum.

    Waiting costs nothing, so the LP is very degenerate. The interior point method is then the
    fastest, and shows all the options that any optimum takes.
    """
    highs = load(program, solver="ipm", run_crossover="choose", ipm_optimality_tolerance=1e-6)
    run(highs)
    solution = highs.getSolution()
    if not (solution.value_valid and solution.dual_valid):
        raise SolverError("a change of month")
    return np.array(solution.col_value), np.array(solution.row_dual)


def _positioning(flown: Arcs, network: DatedNetwork, stations: int) -> list[Positioning]:
    """Turn arcs into flights, each of which leaves as soon as its aircraft is ready."""
    fleet, origin = np.divmod(network.place[flown.tail], stations)
    destination, departure = network.place[flown.head] % stations, network.ready[flown.tail]
    columns = fleet, origin, destination, departure, departure + flown.minutes
    return [Positioning(*row) for row in np.column_stack(columns).tolist()]

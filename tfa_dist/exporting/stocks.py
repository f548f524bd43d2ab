"""Choose where the aircraft stand at a few cuts through the schedule.

With those stocks fixed, the stretches between the cuts are independent. A change of type cannot
move an aircraft to another station, so what saves positioning flights is to keep the spare aircraft
where other months will need them. A small MIP does that, and looks at no single flight.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from tfa_dist.exporting.cuts import Cut
from tfa_dist.exporting.stretch import (
    EXTRA_AIRCRAFT_COST,
    POSITIONING_COST,
    DatedFleet,
    DatedFlights,
    Moves,
)
from tfa_dist.model.program import Program
from tfa_dist.model.program_builder import ProgramBuilder
from tfa_dist.solvers import SolverError, solve_exactly, solve_mip
from tfa_dist.units import Ints, Mask

_TOLERANCE = 5.0  # changes of type, of which this program has only an estimate
_MOST_NODES = 50
_MANY_PLACES = 1000  # with more, the MIP's own LP solver takes minutes


def choose_stocks(
    flights: DatedFlights, fleet: DatedFleet, cuts: Sequence[Cut]
) -> tuple[list[Ints], list[int]]:
    """Return the stock at each cut, and the positioning flights from each cut to the next."""
    program, moves = ProgramBuilder(), Moves.of(flights, fleet)
    served = _served(flights, fleet)
    stocks = [_add_stock(program, index, cut) for index, cut in enumerate(cuts)]

    first = cuts[0].minute
    ready = flights.arrival + fleet.turn[flights.planned]
    away = flights.planned[(flights.departure < first) & (first <= ready)]
    on_ground = fleet.aircraft_at(first) - np.bincount(away, minlength=fleet.shape[0])
    for kind, count in enumerate(on_ground):
        for column in stocks[0][kind]:
            program.add_entry(("fleet", kind), column, 1)
        program.add_column(EXTRA_AIRCRAFT_COST, {("fleet", kind): -1})
        program.bounds["fleet", kind] = count, count

    positioning = []
    for index, (before, after) in enumerate(pairwise(cuts)):
        net = moves.between(before.minute, after.minute).net()
        for (kind, station), change in np.ndenumerate(net):
            row = "flow", (index, kind, station)
            program.add_entry(row, stocks[index + 1].item(kind, station), 1)
            program.add_entry(row, stocks[index].item(kind, station), -1)
            program.bounds[row] = int(change), int(change)
        growth = fleet.aircraft_at(after.minute) - fleet.aircraft_at(before.minute)
        positioning.append(_add_transfers(program, index, served, growth))
    _add_needs_of_any_type(program, flights, fleet, cuts, stocks)

    built = program.build()
    if served.size > _MANY_PLACES:
        built = _near_its_lp(built)
    values = solve_mip(built, np.ones(len(built.cost), bool), _MOST_NODES, _TOLERANCE).values
    if values is None:
        raise SolverError("the places of the spare aircraft")
    counts = values.astype(np.int64)
    expected = [int(counts[columns].sum()) for columns in positioning]
    return [counts[columns] for columns in stocks], expected


def _near_its_lp(program: Program) -> Program:
    """Close the columns that the LP does not use, except those that pay for a shortage.

    The LP is all but integer, so little is left for the MIP.
    """
    point = solve_exactly(program, method="ipx")
    if point is None:
        return program
    is_last_resort = program.cost >= POSITIONING_COST
    return replace(program, upper=np.where(is_last_resort | (point.values > 1e-6), np.inf, 0))


def _served(flights: DatedFlights, fleet: DatedFleet) -> Mask:
    """Tell, as fleets by stations, where a type may fly any of the flights."""
    served = np.zeros(fleet.shape, bool)
    flight, kind = np.nonzero(np.isfinite(flights.cost))
    served[kind, flights.origin[flight]] = served[kind, flights.destination[flight]] = True
    return served


def _add_stock(program: ProgramBuilder, index: int, cut: Cut) -> Ints:
    """Add the stock at a cut, and return its columns as fleets by stations."""
    columns = np.zeros_like(cut.needed)
    for place, needed in np.ndenumerate(cut.needed):
        columns[place] = program.add_column(0, {})
        if needed:
            row = "needed", (index, place)
            program.add_entry(row, columns.item(place), 1)
            program.add_column(cut.shortage_cost, {row: 1})
            program.bounds[row] = int(needed), np.inf
    return columns


def _add_transfers(program: ProgramBuilder, index: int, served: Mask, growth: Ints) -> list[int]:
    """Let aircraft change stations after a cut, and return the columns of positioning flights.

    Where a station gets one type for another, changes of type will do. Only a change in its total
    takes a positioning flight. `growth` is by fleet, and those aircraft join or leave anywhere.
    """
    for (kind, station), is_served in np.ndenumerate(served):
        flow, moved = ("flow", (index, kind, station)), ("moved", (index, kind))
        total = "total", (index, station)
        cost = 1 if is_served else POSITIONING_COST
        program.add_column(cost, {flow: -1, moved: 1, total: 1})
        program.add_column(cost, {flow: 1, moved: -1, total: -1})
        gained = growth.item(kind)
        if gained:
            program.add_column(0, {flow: -1 if gained > 0 else 1, ("growth", (index, kind)): 1})
            program.bounds["growth", (index, kind)] = abs(gained), abs(gained)
        if is_served or gained < 0:
            program.add_column(EXTRA_AIRCRAFT_COST, {flow: -1})
    arrivals = []
    for station in range(served.shape[1]):
        total = "total", (index, station)
        arrivals.append(
            program.add_column(POSITIONING_COST, {total: -1, ("any type", (index, station)): 1})
        )
        program.add_column(0, {total: 1})
    return arrivals


def _add_needs_of_any_type(
    program: ProgramBuilder,
    flights: DatedFlights,
    fleet: DatedFleet,
    cuts: Sequence[Cut],
    stocks: Sequence[Ints],
) -> None:
    """Charge for each aircraft that a station lacks before the next cut, whatever the types."""
    one_type = replace(
        fleet,
        turn=fleet.turn.min(keepdims=True),
        positioning_minutes=fleet.positioning_minutes[:1],
    )
    moves = Moves.of(replace(flights, planned=0 * flights.planned), one_type)
    typed = Moves.of(flights, fleet)
    ends = [*(cut.minute for cut in cuts[1:]), np.inf]
    for index, (cut, end) in enumerate(zip(cuts, ends, strict=True)):
        needed = moves.between(cut.minute, end).needed_before()[0]
        if index == 0:
            needed = np.maximum(needed, moves.between(0, cut.minute).left_after()[0])
        # With the shortest turn, some aircraft count as ready that are not yet in the stock.
        early = moves.between(0, cut.minute).net()[0] - typed.between(0, cut.minute).net().sum(0)
        for station, count in enumerate(needed - early):
            row = "any type", (index, station)
            for column in stocks[index][:, station]:
                program.add_entry(row, column, 1)
            program.add_column(POSITIONING_COST, {row: 1})
            program.bounds[row] = count, np.inf

"""Cut a dated schedule into stretches, solve those side by side, and put them together again."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tfa_dist.exporting.changeover import is_flyable, solve_stretch
from tfa_dist.exporting.cuts import FULL_SHORTAGE_COST, Cut, monthly_cuts, weekly_stocks
from tfa_dist.exporting.stocks import choose_stocks
from tfa_dist.exporting.stretch import (
    Changeover,
    DatedFleet,
    DatedFlights,
    Moves,
    Positioning,
    Stretch,
)
from tfa_dist.exporting.window import solve_window
from tfa_dist.units import DAY, Ints
from tfa_dist.year.workers import Call

WHOLE_OPTIONS = 12_000  # up to so many, a schedule is solved as one stretch
_MERGED_OPTIONS = 20_000  # the most in neighbouring stretches that are solved again as one

RunCalls = Callable[[Sequence[Call[Changeover]]], list[Changeover]]


class _Span(NamedTuple):
    """The minutes of a stretch, and the positioning flights that its stocks call for."""

    start: int
    end: int
    expected: int


def join_months(
    flights: DatedFlights, fleet: DatedFleet, run_calls: RunCalls
) -> tuple[Ints, list[Positioning]]:
    """Make a dated schedule flyable, by few positioning flights and then few changes of type.

    Args:
        flights: The whole schedule, with the plan's types.
        fleet: The aircraft.
        run_calls: Carries out independent calls, and returns their results in order.

    Returns:
        Each flight's fleet, and the positioning flights. Where no way was found, they take more
        aircraft than there are.
    """
    start = int(flights.departure.min())
    end = int(flights.arrival.max() + fleet.turn.max()) + 1
    whole = Stretch(flights, fleet, start, end, None, np.zeros(fleet.shape, np.int64), start)
    if is_flyable(whole):
        return flights.planned, []
    cuts = [cut for cut in monthly_cuts(flights, fleet) if start < cut.minute < end]
    if flights.options <= WHOLE_OPTIONS or not cuts:
        found = solve_window(whole)
        return found.fleet, found.positioning

    solver = _StretchSolver(whole, run_calls)
    solved = solver.solve(_settle_stocks(solver, cuts))
    for span, found in solver.solve(list(_worth_merging(solver, solved))).items():
        parts = [part for part in solved if span.start <= part.start < span.end]
        if found.cost < sum(solved[part].cost for part in parts):
            solved = {key: each for key, each in solved.items() if key not in parts} | {span: found}

    types, positioning = flights.planned.copy(), []
    for span, found in solved.items():
        members = solver.members(span)
        is_changed = found.fleet != flights.planned[members]
        types[members[is_changed]] = found.fleet[is_changed]
        positioning += found.positioning
    return types, positioning


class _StretchSolver:
    """Builds and solves the stretches of one schedule. Those that are alike are solved once.

    Attributes:
        whole: The schedule.
        stocks: By the minute of each cut.
    """

    def __init__(self, whole: Stretch, run_calls: RunCalls) -> None:
        """Start without cuts."""
        self.whole, self._run_calls = whole, run_calls
        self.stocks: dict[int, Ints] = {}
        self._known: dict[bytes, Changeover] = {}  # with times from the stretch's start

    def members(self, span: _Span) -> Ints:
        """Find the flights that leave or become ready within a span."""
        flights = self.whole.flights
        ready = flights.arrival + self.whole.fleet.turn.max()
        return np.flatnonzero((ready >= span.start) & (flights.departure < span.end))

    def solve(self, spans: list[_Span]) -> dict[_Span, Changeover]:
        """Solve each span as a call of its own, unless it can be flown as planned."""
        likeness, calls = {}, {}
        for span in spans:
            stretch = self._stretch(span)
            key = likeness[span] = stretch.likeness
            if key in self._known:
                continue
            if is_flyable(stretch):
                self._known[key] = Changeover(stretch.flights.planned, [], 0, 0.0)
            else:
                month = date.fromordinal(stretch.focus // DAY).month - 1
                work = partial(solve_stretch, stretch, span.expected)
                calls[key] = span, Call(month, work, anywhere=True)
        results = self._run_calls([call for _, call in calls.values()])
        for (key, (span, _)), found in zip(calls.items(), results, strict=True):
            self._known[key] = found.later(-span.start)
        return {span: self._known[likeness[span]].later(span.start) for span in spans}

    def _stretch(self, span: _Span) -> Stretch:
        """Build a span's stretch, with its focus on the start of a month if it has one."""
        flights = self.whole.flights[self.members(span)]
        is_later = flights.month > flights.month.min() if len(flights) else np.zeros(0, bool)
        middle = (span.start + span.end) // 2
        focus = flights.departure[is_later].min() if is_later.any() else middle
        return Stretch(
            flights,
            self.whole.fleet,
            span.start,
            span.end,
            stock_at_start=self.stocks.get(span.start),
            stock_at_end=self.stocks.get(span.end, self.whole.stock_at_end),
            focus=int(np.clip(focus, span.start, span.end - 1)),
        )


def _settle_stocks(solver: _StretchSolver, cuts: list[Cut]) -> list[_Span]:
    """Give the solver its stocks, and return the spans between them, in order of time.

    A month's stock may fall short of its plan, if changes of type make up for that in each week.
    Where they turn out not to, the stocks are chosen again.
    """
    whole, cuts = solver.whole, list(cuts)
    moves = Moves.of(whole.flights, whole.fleet)
    while True:
        stocks, expected = choose_stocks(whole.flights, whole.fleet, cuts)
        repeats = [weekly_stocks(*each, moves) for each in zip(cuts, stocks, strict=True)]
        solver.stocks = {minute: stock for each in repeats for minute, stock in each.items()}
        weeks = {
            _Span(start, end, 0): index
            for index, each in enumerate(repeats)
            for start, end in pairwise(each)
            if cuts[index].shortage_cost < FULL_SHORTAGE_COST
        }
        solved = solver.solve(list(weeks))
        failed = {weeks[week] for week, found in solved.items() if _is_surprise(week, found)}
        if not failed:
            break
        for index in failed:
            cuts[index] = cuts[index]._replace(shortage_cost=FULL_SHORTAGE_COST)
    after = dict(zip(map(max, repeats), expected, strict=False))  # the last cut has none
    minutes = whole.start, *solver.stocks, whole.end
    return [_Span(start, end, after.get(start, 0)) for start, end in pairwise(minutes)]


def _is_surprise(span: _Span, found: Changeover) -> bool:
    """Tell whether a span takes more positioning flights or aircraft than its stocks call for."""
    return found.extra_aircraft > 0 or len(found.positioning) > span.expected


def _worth_merging(solver: _StretchSolver, solved: dict[_Span, Changeover]) -> Iterator[_Span]:
    """Merge each span whose stocks may have been chosen badly with its neighbours.

    `solved` is in order of time. The new spans do not overlap.
    """
    spans, free_from = list(solved), 0
    for index, span in enumerate(spans):
        if index >= free_from and _is_surprise(span, solved[span]):
            parts = spans[max(index - 1, free_from) : index + 2]
            merged = _Span(parts[0].start, parts[-1].end, sum(part.expected for part in parts))
            options = solver.whole.flights[solver.members(merged)].options
            if len(parts) > 1 and options <= _MERGED_OPTIONS:
                yield merged
                free_from = index + 2

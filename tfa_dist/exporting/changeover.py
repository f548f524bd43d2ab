"""Find the fewest positioning flights, and then changes of type, that let a stretch be flown."""

from dataclasses import replace

import numpy as np

from tfa_dist.exporting.stretch import (
    Changeover,
    Moves,
    Stretch,
)
from tfa_dist.exporting.window import LARGE_OPTIONS, solve_window
from tfa_dist.units import DAY

_MARGIN = 2 * DAY  # on each side of a change of month. A second try doubles it
_MOST_MARGIN_OPTIONS = 30_000  # in both first margins together. They shrink to a day if need be


def solve_stretch(stretch: Stretch, expected_positioning: int) -> Changeover:
    """Make a stretch flyable, with changes as near to its focus as will do.

    Args:
        stretch: The flights, and the stocks at both ends.
        expected_positioning: The flights that the stocks call for. If more are needed, types may
            change on more days.
    """
    best = None
    for window in _windows(stretch):
        found = solve_window(window, expected_positioning)
        is_large = window.flights[window.is_changeable].options > LARGE_OPTIONS
        if best is None or found.cost < best.cost:
            best = found
        # In a large window, only a lack of aircraft is worth a second, wider try.
        if not best.extra_aircraft and (is_large or len(best.positioning) <= expected_positioning):
            break
    assert best is not None
    return best


def _windows(stretch: Stretch) -> list[Stretch]:
    """List ever longer parts of a stretch, in which to seek its changes.

    A large airline's types are kept to their usual stations in them.
    """
    first, last = _trouble(stretch)
    options_a_minute = stretch.flights.options / (stretch.end - stretch.start)
    affordable = _MOST_MARGIN_OPTIONS / 2 / max(options_a_minute, 1e-9)
    margin = int(np.clip(affordable, DAY, _MARGIN))
    narrow, wide = (_narrowed(stretch, first - m, last + m) for m in (margin, 2 * margin))
    windows = [narrow] if (wide.start, wide.end) == (narrow.start, narrow.end) else [narrow, wide]
    return [_at_usual_stations(each) if affordable < DAY else each for each in windows]


def _at_usual_stations(stretch: Stretch) -> Stretch:
    """Let a type fly only between the stations at which it is planned, or stands, in the stretch.

    At a hub's many spokes, that leaves about a quarter of the options.
    """
    flights, fleet = stretch.flights, stretch.fleet
    usual = stretch.stock_at_end > 0
    if stretch.stock_at_start is not None:
        usual |= stretch.stock_at_start > 0
    usual[flights.planned, flights.origin] = usual[flights.planned, flights.destination] = True
    between_usual = (usual[:, flights.origin] & usual[:, flights.destination]).T
    minutes = fleet.positioning_minutes * usual[:, :, None] * usual[:, None, :]
    return replace(
        stretch,
        flights=replace(flights, cost=np.where(between_usual, flights.cost, np.inf)),
        fleet=replace(fleet, positioning_minutes=minutes),
    )


def is_flyable(stretch: Stretch) -> bool:
    """Tell whether the planned types fly the stretch as they are."""
    moves = Moves.of(stretch.flights, stretch.fleet).between(stretch.start, stretch.end)
    needed = np.maximum(moves.needed_before(), stretch.stock_at_end - moves.net())
    if any((change < 0).any() for change in stretch.fleet_changes.values()):
        return False
    if stretch.stock_at_start is None:
        return bool((needed.sum(axis=1) <= stretch.fleet.aircraft).all())
    return bool((needed <= stretch.stock_at_start).all())


def _trouble(stretch: Stretch) -> tuple[int, int]:
    """Find the first and the last minute that any changeover must include.

    Before the first, the planned types can be flown from the stock at the start. After the last,
    they lead to the stock at the end.
    """
    moves = Moves.of(stretch.flights, stretch.fleet).between(stretch.start, stretch.end)
    total, minutes = moves.running_total(), [stretch.focus, *stretch.fleet_changes]
    first = stretch.start
    if stretch.stock_at_start is not None:
        lacking = stretch.stock_at_start.ravel()[moves.place] + total < 0
        first = moves.minute[lacking].min(initial=min(minutes))
    if not stretch.stock_at_end.any():
        return int(first), stretch.end
    lacking = (stretch.stock_at_end - moves.net()).ravel()[moves.place] + total - moves.change < 0
    return int(first), int(moves.minute[lacking].max(initial=max(minutes)))


def _narrowed(stretch: Stretch, start: int, end: int) -> Stretch:
    """Cut a stretch down to these minutes. Outside of them, the planned types are flown."""
    start, end = max(start, stretch.start), min(end, stretch.end)
    moves, at_start = Moves.of(stretch.flights, stretch.fleet), stretch.stock_at_start
    if at_start is not None:
        at_start = at_start + moves.between(stretch.start, start).net()
    at_end = stretch.stock_at_end - moves.between(end, stretch.end).net()
    return replace(stretch, start=start, end=end, stock_at_start=at_start, stock_at_end=at_end)

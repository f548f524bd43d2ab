"""Choose the day that stands for each month."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date

from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from tfa_dist.formats.ssim.schedule import Flight, LegRecord, Times

Departure = tuple[Flight, Times]
Days = dict[date, set[Departure]]


@dataclass(frozen=True)
class RepresentativeDay:
    day: date
    times: dict[Flight, Times]
    unbalanced: set[Flight]  # without these, as many aircraft leave each station as arrive
    frequency: Counter[Flight]  # of every flight of the month, on this day or not
    retimed: int  # departures of this day's flights that have other times on other days


def departures_by_date(legs: Iterable[LegRecord]) -> Days:
    """A record that is repeated counts once."""
    days: Days = defaultdict(set)
    for leg in legs:
        departure = leg.flight, leg.times
        for day in leg.dates():
            days[day].add(departure)
    usual = Counter(departure for departures in days.values() for departure in departures)
    return {day: _told_apart(days[day], usual) for day in sorted(days)}


def _told_apart(departures: set[Departure], usual: Counter[Departure]) -> set[Departure]:
    """A flight that leaves again on one date is another leg. Its most usual times come first."""
    if len(dict(departures)) == len(departures):
        return departures
    seen: Counter[Flight] = Counter()
    numbered = set()
    for flight, times in sorted(departures, key=lambda departure: (-usual[departure], departure)):
        seen[flight] += 1
        numbered.add((flight._replace(occurrence=seen[flight]), times))
    return numbered


def one_year(days: Days) -> list[Days]:
    """Each month once, from the year in which it has most departures.

    Other years fill the days before and after: two IATA seasons start and end in parts of March.
    """
    years: dict[int, dict[int, Days]] = defaultdict(lambda: defaultdict(dict))
    for day, departures in days.items():
        years[day.month][day.year][day] = departures
    months = []
    for parts in years.values():
        month: Days = {}
        for part in sorted(parts.values(), key=lambda part: -sum(map(len, part.values()))):
            taken = [day.day for day in month]
            first, last = min(taken, default=0), max(taken, default=0)
            month |= {day: part[day] for day in part if not first <= day.day <= last}
        months.append(month)
    return months


def representative_day(days: Days) -> RepresentativeDay:
    """The day whose flights, as far as they can repeat daily, make most of the month's departures.

    Ties go to a day that can repeat as a whole, then to the most usual times, then to the earliest.
    """
    usual = Counter(departure for departures in days.values() for departure in departures)
    frequency = Counter(flight for departures in days.values() for flight, _ in departures)

    def candidate(day: date) -> RepresentativeDay:
        times = dict(sorted(days[day]))
        unbalanced = _unbalanced({flight: frequency[flight] for flight in sorted(times)})
        retimed = sum(frequency[flight] - usual[flight, at] for flight, at in times.items())
        return RepresentativeDay(day, times, unbalanced, frequency, retimed)

    def merit(found: RepresentativeDay) -> tuple[int, int, int]:
        repeating = sum(frequency[flight] for flight in found.times.keys() - found.unbalanced)
        return repeating, -len(found.unbalanced), -found.retimed

    different = {frozenset(days[day]): day for day in sorted(days, reverse=True)}
    return max(map(candidate, sorted(different.values())), key=merit)


def _unbalanced(frequency: Mapping[Flight, int]) -> set[Flight]:
    """The flights outside the circulation that keeps the most departures."""
    stations: dict[str, int] = {}
    network = SimpleMinCostFlow()
    for flight, departures in frequency.items():
        ends = [
            stations.setdefault(end, len(stations)) for end in (flight.origin, flight.destination)
        ]
        network.add_arc_with_capacity_and_unit_cost(*ends, 1, -departures)
    network.solve()
    return {flight for arc, flight in enumerate(frequency) if not network.flow(arc)}

"""The duties worth flying at given prices, found by labelling from each first flight.

A hub has far too many duties to list. Only those are kept that no other duty between the same
stations beats by starting no earlier, ending no later and having no greater reduced cost.
"""

from typing import NamedTuple

import numpy as np

from tfa_dist.pairing.fronts import Fronts, Label, empty_fronts, inlined, kernel, offer, read, write
from tfa_dist.pairing.network import NONE, Connections, PayRules, Steps
from tfa_dist.units import Floats, Ints, Mask

_LANDED_WIDTH = 4  # these fronts only save work, so what overflows from them is no loss


class Duties(NamedTuple):
    """Duties that start in the network's first period."""

    span: Ints  # per first flight, the range of its duties, which are in order of arrival
    steps: Steps  # [duty, position]
    last: Ints  # the last flight
    credit: Floats  # at least the guarantee
    tired: Mask  # its own flying calls for the long rest


class _DutySearch(NamedTuple):
    events: Ints  # by time: 2 * flight when its crew can connect, 2 * flight + 1 when it leaves
    times: Ints
    price: Floats  # per step; minus infinity where the step is barred
    credit_weight: float  # in a label's rank
    pace: float  # the most flight minutes per minute on the clock
    sitting: Fronts  # per station: duties that may go on
    ending: Fronts  # per station: duties that stop there
    landed: Fronts  # per flight: duties from the same origin that have got this far
    aboard: Floats  # [flight, slot, field of Label]
    boarded: Ints  # per flight, the number of labels aboard


class _End(NamedTuple):
    """A duty that stops. Its seat is the place of its last label in `aboard`."""

    credit: float
    tired: bool
    legs: int
    seat: int


def find_duties(
    network: Connections,
    terms: PayRules,
    price: Floats,
    *,
    width: int,
    room: int,
    credit_weight: float,
    dominance: bool,
) -> tuple[Duties, bool]:
    """At most `room` duties, and whether they include all that are not dominated."""
    flights = min(len(network.leg), 2 * network.period)  # a duty lasts a day at most
    connects, leaves = network.arrival + terms.connection, network.departure
    times = np.column_stack([connects, leaves])[:flights].ravel()
    events = np.lexsort((np.arange(len(times)) % 2, times))
    stations = 1 + max(network.origin.max(), network.destination.max())
    search = _DutySearch(
        events=events,
        times=times[events],
        price=price,
        credit_weight=credit_weight,
        pace=np.max(network.credit[::2] / (network.arrival - network.departure)),
        sitting=empty_fronts(stations, width, dominance=dominance),
        ending=empty_fronts(stations, width, dominance=dominance),
        landed=empty_fronts(flights, min(width, _LANDED_WIDTH), dominance=dominance),
        aboard=np.empty((flights, 2 * width, len(Label._fields))),
        boarded=np.zeros(flights, np.int64),
    )
    duties = Duties(
        span=np.zeros((network.period, 2), np.int64),
        steps=np.empty((room, terms.duty_legs), np.int32),
        last=np.empty(room, np.int64),
        credit=np.empty(room),
        tired=np.empty(room, bool),
    )
    # Station by station, and latest first, so that later starts can dominate earlier ones.
    firsts = np.argsort(network.origin[: network.period], kind="stable")[::-1]
    count, complete = _label_all(network, terms, search, duties, np.argsort(events)[2 * firsts + 1])
    span, steps, last, credit, tired = duties
    return Duties(span, steps[:count], last[:count], credit[:count], tired[:count]), complete


@kernel
def _label_all(
    network: Connections, terms: PayRules, search: _DutySearch, duties: Duties, departures: Ints
) -> tuple[int, bool]:
    """Label from each of `departures`, which are positions among the events."""
    count, complete, origin = 0, True, NONE
    for position in departures:
        first = search.events[position] // 2
        if network.origin[first] != origin:
            origin = network.origin[first]
            search.landed.size[:] = 0
        duties.span[first, :] = count
        if count < len(duties.last):
            _label_from(network, terms, search, duties, position)
            count = duties.span[first, 1]
            for fronts in (search.sitting, search.ending):
                for station in range(len(fronts.size)):
                    complete &= fronts.cutoff[station] == np.inf
                    fronts.size[station], fronts.cutoff[station] = 0, np.inf
    return count, complete and count < len(duties.last)


@kernel
def _label_from(
    network: Connections, terms: PayRules, search: _DutySearch, duties: Duties, position: int
) -> None:
    """Record the duties that start with the departure at `position` among the events."""
    events, times, boarded, sitting = search.events, search.times, search.boarded, search.sitting
    first = events[position] // 2
    deadline = network.departure[first] + terms.duty_span
    origin = network.origin[first]
    write(sitting.labels, origin, 0, Label(0.0, 0.0, 0.0, 0.0, 0.0, -1.0, -1.0))
    sitting.size[origin] = 1
    _board(network, terms, search, first, deadline)
    sitting.size[origin] = 0
    horizon = max(deadline, network.arrival[first]) + terms.connection
    for later in range(position + 1, len(events)):
        if times[later] > horizon:
            break
        flight = events[later] // 2
        if events[later] % 2 == 0:
            if boarded[flight]:
                _land(network, terms, search, flight, deadline)
                _record(network, terms, search, duties, first, flight)
                boarded[flight] = 0
        elif sitting.size[network.origin[flight]] and network.arrival[flight] <= deadline:
            _board(network, terms, search, flight, deadline)


@kernel
def _board(
    network: Connections, terms: PayRules, search: _DutySearch, flight: int, deadline: float
) -> None:
    """Put the crews that sit at the flight's origin aboard, both to operate and to ride."""
    labels, aboard = search.sitting.labels, search.aboard
    station, count = network.origin[flight], 0
    # Flying so little that no limit can be reached any more is as good as flying nothing.
    time_left = max(0.0, deadline - network.arrival[flight] - terms.connection)
    harmless = min(terms.duty_flying, terms.tiring_flying) - search.pace * time_left - 1e-3
    for step in (2 * flight, 2 * flight + 1):
        price, credit = search.price[step], network.credit[step]
        for slot in range(search.sitting.size[station] if price > -np.inf else 0):
            held = read(labels, station, slot)
            flying = held.load + (0.0 if step % 2 else credit)
            if flying <= terms.duty_flying or held.used == 0:
                label = Label(
                    held.rank + search.credit_weight * credit - price,
                    held.by_credit + credit - price,
                    held.by_time - price,
                    max(flying, harmless),
                    held.used + 1,
                    held.via,
                    float(step),
                )
                write(aboard, flight, count, label)
                count += 1
    search.boarded[flight] = count


@kernel
def _land(
    network: Connections, terms: PayRules, search: _DutySearch, flight: int, deadline: float
) -> None:
    """Offer each crew aboard both to sit for another leg and to end its duty."""
    aboard, sitting, ending = search.aboard, search.sitting, search.ending
    station = network.destination[flight]
    may_go_on = network.arrival[flight] + terms.connection < deadline
    for slot in range(search.boarded[flight]):
        label = read(aboard, flight, slot)
        if not offer(search.landed, flight, label):
            continue
        seat = float(flight * aboard.shape[1] + slot)
        if may_go_on and label.used < terms.duty_legs and label.rank < sitting.cutoff[station]:
            offer(sitting, station, _sitting_label(label, seat))
        ended = _ending_label(label, seat, terms, search.credit_weight)
        if ended.rank < ending.cutoff[station]:
            offer(ending, station, ended)


@inlined
def _sitting_label(label: Label, seat: float) -> Label:
    """A crew that waits for another leg, and remembers the seat that it came in."""
    rank, by_credit, by_time, flying, legs, _, _ = label
    return Label(rank, by_credit, by_time, load=flying, used=legs, parent=0.0, via=seat)


@inlined
def _ending_label(label: Label, seat: float, terms: PayRules, credit_weight: float) -> Label:
    """An ended duty competes only on its costs and on being tiring. `_end_of` reads it back."""
    _, by_credit, by_time, flying, legs, _, _ = label
    by_credit = max(by_credit, by_time + terms.guarantee)
    rank = credit_weight * by_credit + (1 - credit_weight) * by_time
    tired = 1.0 if flying > terms.tiring_flying else 0.0
    return Label(rank, by_credit, by_time, load=tired, used=0.0, parent=legs, via=seat)


@inlined
def _end_of(label: Label) -> _End:
    credit = label.by_credit - label.by_time
    return _End(credit, tired=label.load > 0, legs=int(label.parent), seat=int(label.via))


@kernel
def _record(
    network: Connections,
    terms: PayRules,
    search: _DutySearch,
    duties: Duties,
    first: int,
    flight: int,
) -> None:
    """Write down the duties that have just landed with `flight` and won a place on the front."""
    station, seats = network.destination[flight], search.aboard.shape[1]
    for slot in range(search.ending.size[station]):
        end = _end_of(read(search.ending.labels, station, slot))
        seat, duty = end.seat, duties.span[first, 1]
        if seat >= flight * seats and seat < (flight + 1) * seats and duty < len(duties.last):
            duties.span[first, 1] += 1
            duties.last[duty] = flight
            duties.credit[duty] = end.credit
            duties.tired[duty] = end.tired
            for position in range(terms.duty_legs - 1, -1, -1):
                duties.steps[duty, position] = NONE
                if position < end.legs:
                    label = read(search.aboard, seat // seats, seat % seats)
                    duties.steps[duty, position], seat = int(label.via), int(label.parent)

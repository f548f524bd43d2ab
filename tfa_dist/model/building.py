"""From an instance's tables to the solver's arrays."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from tfa_dist.data.duty_limits import limits_in_force
from tfa_dist.data.instance import Instance
from tfa_dist.data.local_time import local_time_shifts
from tfa_dist.data.variants import variant_numbers
from tfa_dist.errors import InputError
from tfa_dist.model import blocks
from tfa_dist.model.calendars import aircraft_by_month
from tfa_dist.model.economics import Economics, economics
from tfa_dist.model.limits import YEAR, Limits
from tfa_dist.model.maintenance import Maintenance
from tfa_dist.model.month import UNFLOWN, UNNAMED, Month, Penalties, Resource
from tfa_dist.model.month_timetable import MonthTimetable
from tfa_dist.model.nonlinear import NonlinearCost
from tfa_dist.model.offers import with_decisions
from tfa_dist.model.pairing import default_bases
from tfa_dist.model.passengers.matching import offers_by_month
from tfa_dist.model.passengers.revenue import with_itineraries
from tfa_dist.model.risk import reliable_hours
from tfa_dist.model.side_constraints import SideConstraints
from tfa_dist.model.switches import Border, SwitchCost, Switches
from tfa_dist.model.through import through_stops, with_through_stops
from tfa_dist.model.timetable import EVERY_DAY, Timetable, year_timetable
from tfa_dist.model.weekdays import OddWeekdays, Series, WeekdayCost
from tfa_dist.model.year import PairingData, Year
from tfa_dist.routing.arrays import NEVER
from tfa_dist.settings import Settings
from tfa_dist.units import DAY, WEEK, WEEKDAYS, Floats, Ints, Mask

_LEAST_PENALTY = 200.0  # for an aircraft too many, in scaled money


def build_year(instance: Instance, settings: Settings) -> Year:
    """Turn an instance and a run's settings into the problem that the search solves.

    Raises:
        InputError: A setting needs a table that the instance lacks.
    """
    if settings.change_cost and instance.current.empty:
        raise InputError(
            "solve.change_cost needs the airline's own plan, and the instance has none. "
            "Add a table current with leg and fleet, or give current=RUN_DIR."
        )
    legs, timetable = instance.legs, year_timetable(instance)
    stations = sorted({*legs.origin, *legs.destination})
    money = economics(instance, timetable)
    resources, limits = _resources(instance, money.hours)
    months = []
    for entries, aircraft in zip(timetable.months, aircraft_by_month(instance), strict=True):
        used = tuple(each._replace(use=each.use[entries]) for each in resources)
        own = timetable[entries], money[entries]
        months.append(_month(instance, settings, stations, *own, used, aircraft.astype(np.int64)))

    if len(instance.itineraries):
        months = _with_passengers(months, instance, settings, timetable)
    months = _with_side_constraints(months, instance, timetable, stations)

    order = tuple(np.roll(range(YEAR), 1 - settings.first_month).tolist())
    limits = replace(limits, year=order, planned=tuple(m for m in order if months[m].legs))
    by_month = [timetable[entries] for entries in timetable.months]
    variants, fleets = variant_numbers(legs), len(instance.fleets)
    switches = Switches(_borders(by_month, variants, limits), settings.switch_cost)
    series = tuple(_series(own, variants, fleets) for own in by_month)
    odd_weekdays = OddWeekdays(series, settings.weekday_cost)
    costs: list[NonlinearCost] = []
    if switches.price:
        costs.append(SwitchCost.of(switches, fleets))
    if odd_weekdays.price and timetable.day.any():
        costs.append(WeekdayCost.of(odd_weekdays))
    current = _own_plan(timetable)
    staffed = instance.crew_bases[instance.crew_bases.crews > 0]
    spreads = [staffed[staffed.family == name] for name in instance.crews.family]
    year = Year(
        months=tuple(months),
        limits=_tightened(limits, instance, settings),
        switches=switches,
        odd_weekdays=odd_weekdays,
        costs=tuple(costs),
        current=tuple(current[entries] for entries in timetable.months),
        fixed=tuple(own.fixed for own in by_month),
        departures=tuple(own.departures for own in by_month),
        pairing_data=_pairing_data(instance, settings, stations, timetable, money),
        bases=tuple(
            _codes(stations, spread.base if len(spread) else given)
            if given or len(spread)
            else _default_bases(months, family)
            for family, (given, spread) in enumerate(
                zip(instance.crews.bases, spreads, strict=True)
            )
        ),
        base_shares=tuple(each.crews.to_numpy(float) / each.crews.sum() for each in spreads),
        work_days=instance.crews.work_days.fillna(np.inf).to_numpy(float),
        pay=instance.crews.cost_per_hour.to_numpy(float),
        legs=tuple(tuple(legs.leg.to_numpy()[own.leg]) for own in by_month),
        weekdays=tuple(own.day for own in by_month),
        fleets=tuple(instance.fleets.fleet),
        stations=tuple(stations),
        listed_crews=instance.crews.crews.to_numpy(np.int64),
        listed_aircraft=instance.fleets.aircraft.to_numpy(np.int64),
    )
    return with_decisions(year, instance, settings)


def _resources(instance: Instance, hours: Floats) -> tuple[list[Resource], Limits]:
    """Make the resources and their limits, from the year's flight `hours` as legs by fleets.

    A resource without limits is left out, so checkpoints from before it existed still fit.
    """
    (crew_hours, crew_limits), *others = (block(instance, hours) for block in blocks.RESOURCES)
    limited = [(resource, limits) for resource, limits in others if limits.any()]
    resources = [crew_hours, *(resource for resource, _ in limited)]
    return resources, crew_limits.joined(*(limits for _, limits in limited))


def _month(
    instance: Instance,
    settings: Settings,
    stations: Sequence[str],
    timetable: Timetable,
    money: Economics,
    resources: tuple[Resource, ...],
    aircraft: Ints,
) -> Month:
    """Build one month from its own part of the timetable, the economics and the resources."""
    period = WEEK if timetable.day.any() else DAY
    current = timetable.current[:, None]
    changed = (current != UNNAMED) & (current != np.arange(len(aircraft)))
    profit = money.profit - settings.change_cost * timetable.departures[:, None] * changed
    allowed = money.allowed & ~(changed & timetable.fixed[:, None])
    optional = timetable.optional & ~timetable.fixed
    if settings.cover == "most":  # it still wants flown what an earlier such run marked optional
        optional &= ~timetable.dropped
    money_scale, penalties = _scales(profit, allowed, optional, period, settings)
    origin = _codes(stations, instance.legs.origin)[timetable.leg]
    destination = _codes(stations, instance.legs.destination)[timetable.leg]
    month = Month(
        period=period,
        origin=origin,
        destination=destination,
        leaves_from=origin,
        lands_at=destination,
        departure=timetable.departure,
        arrival=timetable.arrival,
        optional=optional,
        ready=timetable.arrival[:, None] + instance.fleets.turn_minutes.to_numpy(np.int64),
        allowed=allowed,
        profit=profit,
        aircraft=aircraft,
        resources=resources,
        stations=len(stations),
        money_scale=money_scale,
        hour_scale=float(money.hours.mean()) if money.hours.any() else 1.0,
        penalties=penalties,
        maintenance=_maintenance(instance, stations),
    )
    return with_through_stops(month, through_stops(instance.legs, timetable))


def _maintenance(instance: Instance, stations: Sequence[str]) -> Maintenance:
    """Read the fleets' checks from the tables, in whole minutes."""
    fleets, rows = instance.fleets, instance.station_fleets
    if fleets.check_days.isna().all():
        return Maintenance()
    rows = rows[rows.maintenance & rows.station.isin(stations)]
    able = np.zeros((len(stations), len(fleets)), dtype=bool)
    able[_codes(stations, rows.station), _codes(fleets.fleet, rows.fleet)] = True
    # The margins keep a time such as 4.1 hours from being rounded the wrong way.
    interval = np.floor((fleets.check_days * DAY).fillna(NEVER) + 1e-6)
    duration = np.ceil(fleets.check_hours * 60 - 1e-6)
    return Maintenance(interval.to_numpy(np.int64), duration.to_numpy(np.int64), able)


def _with_side_constraints(
    months: Sequence[Month], instance: Instance, timetable: Timetable, stations: Sequence[str]
) -> list[Month]:
    """Give each month that has legs the rows of every function in `blocks.SIDE_CONSTRAINTS`."""
    shifts = local_time_shifts(instance, stations)
    constrained = []
    for m, (month, entries) in enumerate(zip(months, timetable.months, strict=True)):
        view = MonthTimetable(m + 1, month, timetable.leg[entries], tuple(stations), shifts[:, m])
        functions = blocks.SIDE_CONSTRAINTS if month.legs else ()
        rows = SideConstraints.of(row for each in functions for row in each(instance, view))
        constrained.append(replace(month, side_constraints=rows))
    return constrained


def _with_passengers(
    months: Sequence[Month], instance: Instance, settings: Settings, timetable: Timetable
) -> list[Month]:
    """Add the revenue of the itineraries to each month, and size its unit of money anew."""
    seats, changed = instance.fleets.seats.to_numpy(float), []
    for bare, offer in zip(months, offers_by_month(instance, timetable), strict=True):
        month = with_itineraries(bare, offer.itineraries, seats)
        if month.own_cost:
            _require_settings_for_connections(settings)
        options = month.profit, month.allowed, month.optional
        scale, penalties = _scales(*options, month.period, settings)
        changed.append(replace(month, money_scale=scale, penalties=penalties))
    return changed


def _require_settings_for_connections(settings: Settings) -> None:
    """Refuse the settings that cannot be honoured where an itinerary has several legs."""
    if not settings.integer:
        key, reason = "solve.integer=false", "their LP is only bounded, and never solved exactly"
    elif settings.method == "columns":
        key, reason = "solve.method=columns", "a new split of their fares outdates every column"
    else:
        return
    raise InputError(
        f"{key} cannot be used with itineraries of several legs, since {reason}. "
        "Leave that key out."
    )


def _scales(
    profit: Floats, allowed: Mask, optional: Mask, period: int, settings: Settings
) -> tuple[float, Penalties]:
    """Size a month's unit of money, and its penalties.

    Args:
        profit: Legs by fleets, like `allowed`.
        allowed: Marks the options.
        optional: Marks the legs that may also go unflown, for nothing.
        period: The month's, in minutes.
        settings: Their costs can add to the difference between two options.

    Returns:
        The mean gap between a leg's best and its average option, in money. And in that unit,
        penalties which outweigh the widest such gap many times.
    """
    choices = np.ma.masked_array(np.c_[profit, np.zeros(len(profit))], ~np.c_[allowed, optional])
    scale, widest = 1.0, 0.0
    if choices.filled(0).any():
        best = choices.max(axis=1)
        # The floor serves fleets that earn alike, where the gap is nothing or rounding error.
        scale = float(max((best - choices.mean(axis=1)).mean(), 0.01 * np.abs(choices).mean()))
        nonlinear = 2 * settings.switch_cost + settings.weekday_cost
        widest = float((best - choices.min(axis=1)).max()) + nonlinear
    # An aircraft can earn that much more in a week than in a day.
    penalty = max(_LEAST_PENALTY, 20 * widest / scale) * (period // DAY)
    # Even a minute too many must hurt, and a leg is dropped last of all.
    return scale, Penalties(aircraft=penalty, resource=50 * penalty, unflown=4 * penalty)


def _pairing_data(
    instance: Instance,
    settings: Settings,
    stations: list[str],
    timetable: Timetable,
    money: Economics,
) -> tuple[PairingData, ...]:
    """Collect what pairing needs of each month. Its pairings fly as often as its busiest leg."""
    crews = instance.legs.crews.to_numpy(float)[timetable.leg]
    shifts = local_time_shifts(instance, stations)
    limits = limits_in_force(settings.pairing_law, instance.duty_limits, instance.crews.limits_from)
    return tuple(
        PairingData(
            arrival=timetable.arrival[entries],
            flight_minutes=money.flight_minutes[entries],
            empirical_cost=money.crew_cost[entries],
            days=float(timetable.departures[entries].max(initial=0)),
            crews=crews[entries],
            local_time_shift=shifts[:, month],
            duty_limits=limits,
        )
        for month, entries in enumerate(timetable.months)
    )


def _own_plan(timetable: Timetable) -> Ints:
    """Return the airline's own fleet for each entry of the timetable.

    If that plan names all required legs, the optional legs that it omits count as UNFLOWN. If not,
    all that it omits stay UNNAMED.
    """
    omitted = timetable.current == UNNAMED
    required = ~timetable.optional | timetable.dropped
    if omitted.all() or (omitted & required).any():
        return timetable.current
    return np.where(omitted, UNFLOWN, timetable.current)


def _series(timetable: Timetable, variants: Ints, fleets: int) -> Series:
    """Group one month's entries by their leg and its variants. See `variant_numbers`."""
    weekday = np.maximum(timetable.day - 1, 0)
    _, number = np.unique(variants[timetable.leg, timetable.month, weekday], return_inverse=True)
    return Series(number, fleets)


def _borders(by_month: Sequence[Timetable], variants: Ints, limits: Limits) -> tuple[Border, ...]:
    """Make the border between each two planned months that follow each other in the limit year."""
    return tuple(
        _border(month, following, by_month, variants)
        for month, following in pairwise(limits.year)
        if month in limits.planned and following in limits.planned
    )


def _border(month: int, following: int, by_month: Sequence[Timetable], variants: Ints) -> Border:
    """Match each departure of a month with that of the same leg, or a variant, in the next.

    Two daily months are matched leg by leg. Beside a week, a daily leg stands for each weekday.
    `variants` is legs by months by weekdays, from `variant_numbers`.
    """
    weekly = by_month[month].day.any() or by_month[following].day.any()
    days = np.array(WEEKDAYS if weekly else [EVERY_DAY])
    rows, keys = [], []
    for each in (month, following):
        table = by_month[each]
        row, day = np.nonzero((table.day[:, None] == days) | (table.day[:, None] == EVERY_DAY))
        rows.append(row)
        keys.append(variants[table.leg[row], each, day] * len(days) + day)
    _, own, theirs = np.intersect1d(keys[0], keys[1], return_indices=True)
    weight = np.full(len(own), 1 / len(days))
    return Border(month, following, rows[0][own], rows[1][theirs], weight)


def _tightened(limits: Limits, instance: Instance, settings: Settings) -> Limits:
    """Lower the limits to what the risk tolerance (eq. 54) and equal allocation leave of them."""
    reliable, yearly = reliable_hours(instance, settings), limits.yearly.copy()
    yearly[: len(reliable)] = np.fmin(yearly[: len(reliable)], reliable)
    limits = replace(limits, yearly=yearly)
    return limits.equalised() if settings.allocation == "equal" else limits


def _default_bases(months: Sequence[Month], family: int) -> Ints:
    """Pick bases for a family that has none, from the year's legs that it may fly."""
    origin = np.concatenate([month.origin for month in months])
    destination = np.concatenate([month.destination for month in months])
    flyable = np.concatenate([month.allowed @ (month.family == family) for month in months])
    return default_bases(origin, destination, flyable)


def _codes(known: Sequence[str] | pd.Series, names: Sequence[str] | pd.Series) -> Ints:
    """Return each name's position among the `known` ones."""
    return pd.Index(known).get_indexer(pd.Index(names)).astype(np.int64)

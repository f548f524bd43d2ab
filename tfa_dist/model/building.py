"""From tables to the solver's arrays: what each fleet earns on each leg, and the hours it takes."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import ndtr

from tfa_dist.data.instance import Instance
from tfa_dist.errors import InputError
from tfa_dist.model import blocks
from tfa_dist.model.limits import Limits, Transfers
from tfa_dist.model.month import Month, Penalties
from tfa_dist.model.pairing import default_bases
from tfa_dist.model.risk import risk_limits
from tfa_dist.model.year import PairingData, Year
from tfa_dist.settings import Settings
from tfa_dist.units import DAY, DAYS_IN_MONTH, MONTHS, Floats, Ints, Mask

_LEAST_PENALTY = 200.0


def build_year(instance: Instance, settings: Settings) -> Year:
    stations = station_names(instance)
    timetables = [legs_in(instance, month) for month in MONTHS]
    built = (_month(instance, m, legs, stations) for m, legs in enumerate(timetables, start=1))
    months, pairing_data, limits = zip(*built, strict=True)
    return Year(
        months=months,
        limits=_as_asked(limits[0], instance, settings),
        pairing_data=pairing_data,
        bases=tuple(
            _codes(stations, given) if given else _busiest(months, family)
            for family, given in enumerate(instance.crews.bases)
        ),
        pay=instance.crews.cost_per_hour.to_numpy(float),
        legs=tuple(tuple(legs.leg) for legs in timetables),
        fleets=tuple(instance.fleets.fleet),
        stations=tuple(stations),
    )


def legs_in(instance: Instance, month: int) -> pd.DataFrame:
    return instance.legs[[month in months for months in instance.legs.months]]


def station_names(instance: Instance) -> list[str]:
    return sorted({*instance.legs.origin, *instance.legs.destination})


def expected_passengers(demand: Floats, cv: Floats, seats: Floats) -> Floats:
    """E[min(D, seats)] for normally distributed demand D."""
    deviation = demand * cv
    z = (seats - demand) / np.where(deviation > 0, deviation, 1)
    spill = deviation * (np.exp(-z * z / 2) / np.sqrt(2 * np.pi) - z * ndtr(-z))
    return np.where(deviation > 0, demand - spill, np.minimum(demand, seats))


def _month(
    instance: Instance, month: int, legs: pd.DataFrame, stations: list[str]
) -> tuple[Month, PairingData, Limits]:
    fleets = instance.fleets
    family = _codes(instance.crews.family, fleets.family)
    market = instance.demand[instance.demand.month == month].set_index("leg").loc[legs.leg]
    demand, cv, fare, frequency = (
        market[[column]].to_numpy(float) for column in ("demand", "cv", "fare", "frequency")
    )

    def given(column: str, default: Floats | float) -> Floats:
        own = _leg_fleets(instance, month, legs, column)
        return np.where(np.isnan(own), default, own)

    departure, arrival = legs.departure.to_numpy(np.int64), legs.arrival.to_numpy(np.int64)
    block = (arrival - departure)[:, None].astype(float)
    minutes = given("flight_minutes", block)
    cost = given("cost", minutes / 60 * fleets.cost_per_hour.to_numpy())
    crew_cost = given("crew_cost", minutes / 60 * instance.crews.cost_per_hour.to_numpy()[family])
    revenue = fare * expected_passengers(demand, cv, fleets.seats.to_numpy(float))
    profit = frequency * (revenue - cost - crew_cost)
    allowed = ~(block > fleets.max_block_minutes.to_numpy()) & (given("allowed", 1) > 0)
    optional = legs.optional.to_numpy(bool)
    money_scale, penalty = _scales(profit, allowed, optional)
    hours = frequency * minutes / 60
    # A resource without limits gets no rows, so checkpoints from before it existed still fit.
    crews, *others = (block(instance, hours) for block in blocks.RESOURCES)
    resources, limits = zip(crews, *(each for each in others if each[1].any()), strict=True)

    model = Month(
        period=DAY,
        origin=_codes(stations, legs.origin),
        destination=_codes(stations, legs.destination),
        departure=departure,
        optional=optional,
        ready=arrival[:, None] + fleets.turn_minutes.to_numpy(np.int64),
        allowed=allowed,
        profit=profit,
        aircraft=fleets.aircraft.to_numpy(np.int64),
        resources=resources,
        stations=len(stations),
        money_scale=money_scale,
        hour_scale=float(hours.mean()) if hours.any() else 1.0,
        # Even a minute too many must hurt, and a leg is dropped last of all.
        penalties=Penalties(aircraft=penalty, resource=50 * penalty, unflown=4 * penalty),
    )
    days = float(frequency.max()) if len(legs) else DAYS_IN_MONTH[month]
    return model, PairingData(arrival, minutes, frequency * crew_cost, days), Limits.joined(limits)


def _leg_fleets(instance: Instance, month: int, legs: pd.DataFrame, column: str) -> Floats:
    """A column of `leg_fleets` as legs by fleets; NaN where it says nothing."""
    table = np.full((len(legs), len(instance.fleets)), np.nan)
    rows = instance.leg_fleets
    rows = rows[rows[column].notna()]
    for part in (rows[rows.month.isna()], rows[rows.month.eq(month).fillna(False)]):
        leg, fleet = _codes(legs.leg, part.leg), _codes(instance.fleets.fleet, part.fleet)
        table[leg[leg >= 0], fleet[leg >= 0]] = part[column].to_numpy(float)[leg >= 0]
    return table


def _scales(profit: Floats, allowed: Mask, optional: Mask) -> tuple[float, float]:
    """The mean gap between a leg's best and average option; and the penalty for an aircraft."""
    choices = np.ma.masked_array(np.c_[profit, np.zeros(len(profit))], ~np.c_[allowed, optional])
    if not choices.filled(0).any():
        return 1.0, _LEAST_PENALTY
    best = choices.max(axis=1)
    # The floor serves fleets that earn alike, where the gap is nothing or rounding error.
    scale = float(max((best - choices.mean(axis=1)).mean(), 0.01 * np.abs(choices).mean()))
    return scale, max(_LEAST_PENALTY, 20 * float((best - choices.min(axis=1)).max()) / scale)


def _as_asked(limits: Limits, instance: Instance, settings: Settings) -> Limits:
    """With the risk tolerance (eq. 54), transfers and equal allocation."""
    crews, yearly = instance.crews, limits.yearly.copy()
    assured = risk_limits(instance, settings).reindex(crews.family).to_numpy(float)
    yearly[: len(crews)] = np.fmin(crews.yearly_hours, assured / crews.crews.replace(0, np.nan))
    transfers = _transfers(instance) if settings.transition else Transfers()
    limits = replace(limits, yearly=yearly, transfers=transfers)
    return limits.equalised() if settings.allocation == "equal" else limits


def _transfers(instance: Instance) -> Transfers:
    courses = instance.transitions
    if courses.empty:
        raise InputError(
            "transition.enabled=true needs a transitions table, and the instance has none. "
            "Add one with from_family, to_family, max_crews and training_cost."
        )
    return Transfers(
        source=_codes(instance.crews.family, courses.from_family),
        destination=_codes(instance.crews.family, courses.to_family),
        most=courses.max_crews.to_numpy(float),
        cost=courses.training_cost.to_numpy(float),
        years=courses.training_days.to_numpy(float) / sum(DAYS_IN_MONTH.values()),
    )


def _busiest(months: Iterable[Month], family: int) -> Ints:
    by_month = ((m.origin, m.destination, m.allowed @ (m.family == family)) for m in months)
    return default_bases(*map(np.concatenate, zip(*by_month, strict=True)))


def _codes(known: Iterable[str], names: Iterable[str]) -> Ints:
    return pd.Index(list(known)).get_indexer(list(names)).astype(np.int64)

"""What-if changes to an instance: demand level, crew limits and counts."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from tfa_dist.data.instance import Instance
from tfa_dist.data.schema import LARGEST_COUNT
from tfa_dist.errors import InputError, require_at_least, require_choice

DEMAND_LEVELS = {"low": (0.8, 0.9), "mid": (1.0, 1.0), "high": (1.1, 1.2)}
# Hours per crew. docs/planning.md says how the regulators' day-based limits become months.
REGULATORS = {
    "faa": {"monthly_hours": 120.0, "three_month_hours": 300.0, "yearly_hours": 1000.0},
    "easa": {"monthly_hours": 100.0, "three_month_hours": np.nan, "yearly_hours": 900.0},
    "caac": {"monthly_hours": 100.0, "three_month_hours": np.nan, "yearly_hours": 900.0},
}


def what_if(
    instance: Instance,
    *,
    demand: str = "mid",
    seed: int = 0,
    regulator: str | None = None,
    monthly_hours: float | None = None,
    three_month_hours: float | None = None,
    yearly_hours: float | None = None,
    crews: Mapping[str, int] | None = None,
    aircraft: Mapping[str, int] | None = None,
    optional_cover: bool = False,
) -> Instance:
    """Change an airline's demand, limits or counts.

    Args:
        instance: The airline, which stays as it is.
        demand: `low`, `mid` or `high`.
        seed: Draws each leg's factor for the demand level.
        regulator: `faa`, `easa` or `caac`, whose limits replace every family's.
        monthly_hours: Per crew, for every family. Like the next two, it wins over the regulator's.
        three_month_hours: In any three consecutive months.
        yearly_hours: In the year.
        crews: New counts, by family. A family's availability grows or shrinks with it.
        aircraft: New counts, by fleet.
        optional_cover: Lets any leg go unflown.

    Returns:
        The changed copy.

    Raises:
        InputError: A name is unknown, or a number is out of range.
    """
    require_choice("demand", demand, tuple(DEMAND_LEVELS))
    require_at_least("seed", seed, 0)
    limits = {}
    if regulator is not None:
        require_choice("crew", regulator, tuple(REGULATORS))
        limits.update(REGULATORS[regulator])
    for name, hours in (
        ("monthly_hours", monthly_hours),
        ("three_month_hours", three_month_hours),
        ("yearly_hours", yearly_hours),
    ):
        if hours is not None:
            require_at_least(f"crew.{name}", hours, 0)
            limits[name] = float(hours)

    legs, markets, outcomes = instance.legs, instance.demand, instance.availability
    factors = np.random.default_rng(seed).uniform(*DEMAND_LEVELS[demand], len(legs))
    factor = markets.leg.map(dict(zip(legs.leg, factors, strict=True)))
    staff = _recount(instance.crews, "family", "crews", crews or {}, "crew").assign(**limits)
    # Availability is a family's total, so it grows and shrinks with the family.
    growth = (staff.crews / instance.crews.crews.replace(0, np.nan)).fillna(1)
    growth = outcomes.family.map(dict(zip(staff.family, growth, strict=True))).astype(float)
    return replace(
        instance,
        fleets=_recount(instance.fleets, "fleet", "aircraft", aircraft or {}, "fleet"),
        crews=staff,
        legs=legs.assign(optional=legs.optional | optional_cover),
        demand=markets.assign(demand=markets.demand * factor),
        availability=outcomes.assign(hours=outcomes.hours * growth),
    )


def _recount(
    table: pd.DataFrame, key: str, column: str, counts: Mapping[str, int], group: str
) -> pd.DataFrame:
    known = dict(zip(table[key], table[column], strict=True))
    for name, count in counts.items():
        if name not in known:
            raise InputError(
                f"{group}.count.{name}: there is no such {key}. Choose from: {', '.join(known)}."
            )
        if not 0 <= count <= LARGEST_COUNT or count % 1:
            raise InputError(
                f"{group}.count.{name} cannot be {count}. "
                f"Give a whole number from 0 to {LARGEST_COUNT:,}."
            )
    return table.assign(**{column: np.array(list((known | dict(counts)).values()), np.int64)})

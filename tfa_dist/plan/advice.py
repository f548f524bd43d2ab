"""The paper's four quadrants, and what each one suggests."""

import numpy as np
import pandas as pd

from tfa_dist.data.instance import Instance
from tfa_dist.settings import Settings
from tfa_dist.wording import listing
from tfa_dist.year.values import ShadowPrices

CAVEAT = (
    "These are marginal LP values: what the next crew or aircraft would add to a year's profit, "
    "before its own cost. They need not hold for many."
)
_MATERIAL = 0.01  # of the profit per crew or aircraft: below it, not even the dearest is scarce
# By whether crews, and aircraft, are scarce.
_QUADRANTS = {
    (True, True): ("I", "expand both"),
    (True, False): ("II", "hire"),
    (False, False): ("III", "retire"),
    (False, True): ("IV", "acquire"),
}


def thresholds(
    instance: Instance, settings: Settings, prices: ShadowPrices, profit: float
) -> dict[str, float]:
    """By default a resource is scarce if it is worth over half of the airline's average one."""

    def choose(given: float | None, values: np.ndarray, counts: pd.Series) -> float:
        if given is not None:
            return given
        return float(max(values @ counts / 2, _MATERIAL * abs(profit)) / max(counts.sum(), 1))

    return {
        "crew": choose(settings.crew_threshold, prices.crew, instance.crews.crews),
        "aircraft": choose(settings.aircraft_threshold, prices.aircraft, instance.fleets.aircraft),
    }


def crew_values(instance: Instance, prices: ShadowPrices) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "family": instance.crews.family,
            "price_per_hour": prices.hour,
            "yearly_value": prices.hour * instance.crews.yearly_hours,
            "yearly_value_with_monthly": prices.crew,
            "error": prices.crew_error,
        }
    )


def fleet_values(
    instance: Instance, prices: ShadowPrices, scarce: dict[str, float]
) -> pd.DataFrame:
    measurable = prices.crew * (prices.crew > prices.crew_error)
    crew = dict(zip(instance.crews.family, measurable, strict=True))
    rows, values, least = [], (prices.aircraft, prices.aircraft_error), scarce["crew"]
    for fleet, value, error in zip(instance.fleets.itertuples(), *values, strict=True):
        is_scarce = crew[fleet.family] > least, value > max(scarce["aircraft"], error)
        quadrant, advice = _QUADRANTS[is_scarce]
        toward = _retrain_to(instance, fleet.family, crew, least) if quadrant == "III" else ""
        advice += " and retrain" * bool(toward)
        rows.append((fleet.fleet, fleet.family, value, quadrant, advice, toward, error))
    columns = ["fleet", "family", "yearly_value", "quadrant", "advice", "retrain_to", "error"]
    return pd.DataFrame(rows, columns=columns)


def advice_in_words(fleet_value: pd.DataFrame) -> list[str]:
    sentences = []
    ranked = fleet_value.sort_values(["quadrant", "yearly_value"], ascending=[True, False])
    for (quadrant, toward), rows in ranked.groupby(["quadrant", "retrain_to"], sort=False):
        fleets, families = listing(list(rows.fleet)), listing(list(dict.fromkeys(rows.family)))
        retrain = f" Retrain the crews that this frees toward {toward}." if toward else ""
        sentences.append(
            {
                "I": f"Expand both: acquire {fleets}, and hire {families} crews. Both are scarce.",
                "II": f"Hire {families} crews. They are scarce, but {fleets} aircraft are not.",
                "III": f"Consider retiring {fleets}: aircraft and crews are plentiful.{retrain}",
                "IV": f"Acquire {fleets}. These aircraft are scarce, but their crews are not.",
            }[quadrant]
        )
    return sentences


def _retrain_to(instance: Instance, family: str, crew: dict[str, float], threshold: float) -> str:
    """The scarcest family; among those with a course from this one, if there are any."""
    scarce = [name for name, value in crew.items() if value > threshold]
    courses = set(instance.transitions.to_family[instance.transitions.from_family == family])
    return max(scarce, key=lambda name: (name in courses, crew[name]), default="")

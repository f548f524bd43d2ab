"""The clean tables that describe one airline's year."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True, eq=False)
class Instance:
    """An airline's tables, with every column, defaults filled and rows in the user's order.

    An optional table that was not given is empty. A limit or an override that was not given is NaN
    or NA. docs/input.md describes the columns.

    Attributes:
        fleets: The aircraft types.
        crews: The families. `bases` holds tuples.
        legs: The timetable. `departure` (0 to 1439) and `arrival` (later, perhaps past 1440) are
            minutes on one clock, and `months` holds tuples.
        demand: Passengers and fares, by leg and month.
        leg_fleets: Costs, times and bans for one type on one leg.
        transitions: The retraining courses on offer.
        availability: Each family's possible yearly hours, with their probabilities.
    """

    fleets: pd.DataFrame
    crews: pd.DataFrame
    legs: pd.DataFrame
    demand: pd.DataFrame
    leg_fleets: pd.DataFrame
    transitions: pd.DataFrame
    availability: pd.DataFrame

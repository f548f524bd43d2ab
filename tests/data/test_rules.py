import pytest

from tfa_dist.data.rules import Rules
from tfa_dist.errors import InputError


@pytest.mark.parametrize(
    ("name", "value", "demand"),
    [
        ("min_rest_hours", "ten", "a finite number"),
        ("hotel_cost", float("nan"), "a finite number"),
        ("max_duties", True, "a finite number"),
        ("max_duty_legs", 2.5, "a whole number"),
        ("max_away_hours", 0, "more than 0"),
        ("uncovered_leg_hours", 0, "more than 0"),
        ("briefing_minutes", -1, "0 or more"),
        ("max_duty_hours", 25, "at most 24"),
        ("deadhead_pay_share", 50, "at most 1"),
    ],
)
def test_nonsense_is_refused_by_name(name, value, demand):
    with pytest.raises(InputError, match=f"{name} must be {demand}, not"):
        Rules(**{name: value})


def test_a_duty_must_leave_time_to_fly():
    with pytest.raises(InputError, match="no time to fly"):
        Rules(max_duty_hours=1)

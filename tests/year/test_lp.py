"""Column generation against the undecomposed LP."""

import pytest

from tests.airlines import regional, shuttle, solve_here, tiny
from tests.truth import YearLp
from tfa_dist import InfeasibleError, Settings, what_if
from tfa_dist.api.run import Run
from tfa_dist.year.search import Driver
from tfa_dist.year.tuning import DEFAULTS
from tfa_dist.year.workers import SerialWorkers

CASES = {
    "yearly": {},
    "rolling": {"three_month_hours": 232},
    "optional": {"optional_cover": True, "yearly_hours": 700},
}


@pytest.mark.parametrize("seed", range(12))
def test_tiny_lp_equals_the_undecomposed_lp(seed):
    instance = tiny(seed, tours=3, optional=0.3 * (seed % 2))
    expected = YearLp(instance).value()
    if expected is None:
        with pytest.raises(InfeasibleError):
            solve_here(instance, integer=False)
    else:
        plan = solve_here(instance, integer=False)
        assert plan.status == "lp"
        assert plan.profit == pytest.approx(expected, rel=1e-6)
        assert plan.upper_bound == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("case", CASES)
def test_lp_equals_the_undecomposed_lp(case):
    instance = what_if(regional(), **CASES[case])
    plan = solve_here(instance, integer=False)
    expected = YearLp(instance).value()
    assert plan.profit == pytest.approx(expected, rel=1e-6)
    assert plan.upper_bound == pytest.approx(expected, rel=1e-6)
    assert plan.summary["rounds"] > 1


@pytest.mark.usefixtures("large_months")
@pytest.mark.parametrize("method", ["columns", "proximal"])
@pytest.mark.parametrize("case", CASES)
def test_with_the_kernel_every_bound_holds_and_the_last_is_tight(case, method):
    instance = what_if(regional(), **CASES[case])
    plan = solve_here(instance, integer=False, method=method)
    expected, summary = YearLp(instance).value(), plan.summary
    assert summary["method"] == method
    assert (plan.iterations.bound >= expected * (1 - 1e-9)).all()
    assert plan.profit == summary["lp_lower"] <= summary["lp_profit"] <= plan.upper_bound
    assert summary["lp_profit"] == pytest.approx(expected, rel=5e-5)
    assert not plan.summary["profit_is_estimate"]
    assert plan.profit <= expected * (1 + 1e-9)
    assert plan.gap < 5e-4


@pytest.mark.usefixtures("large_months")
def test_a_very_large_year_shares_its_first_warm_start_and_keeps_a_true_bound(tune):
    tune(DEFAULTS.year.lp, large_options=100)
    plan, expected = solve_here(regional(), integer=False), YearLp(regional()).value()
    calls_by_batch = plan.work[plan.work.phase == "pricing"].groupby("batch").size()
    assert calls_by_batch.tolist()[:3] == [2, 10, 12]  # one month of each of the two timetables
    assert (plan.iterations.bound >= expected * (1 - 1e-9)).all()
    assert plan.profit == pytest.approx(expected, rel=4e-4)


@pytest.mark.usefixtures("large_months")
def test_a_warm_started_lp_is_as_good_as_a_cold_one():
    driver = Driver(SerialWorkers())
    for hours in (920, 960, 900):
        instance = what_if(regional(), yearly_hours=hours)
        run = Run(instance, Settings(integer=False))
        run.search(driver, lambda _: None)
        plan, expected = run.plan(), YearLp(instance).value()
        assert not plan.summary["profit_is_estimate"]
        assert plan.profit <= expected * (1 + 1e-9)
        assert plan.upper_bound >= expected * (1 - 1e-9)
        assert plan.gap < 5e-4


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("method", ["columns", "proximal"])
def test_a_plan_lies_below_the_lp_and_that_below_the_bound(seed, method):
    instance = what_if(tiny(seed, optional=0.3), optional_cover=seed % 2 == 0, aircraft={"Big": 6})
    plan = solve_here(what_if(instance, crews={"Wide": 20}), method=method)
    assert plan.profit <= plan.summary["lp_lower"] <= plan.summary["lp_profit"] <= plan.upper_bound


@pytest.mark.usefixtures("large_months")
def test_the_gap_steers_an_lp():
    loose, tight = (solve_here(regional(legs=88), integer=False, gap=gap) for gap in (0.05, 1e-4))
    assert loose.summary["rounds"] < tight.summary["rounds"]
    assert tight.gap <= 1e-4
    assert loose.gap <= 0.05


@pytest.mark.usefixtures("large_months")
def test_the_kernels_gain_over_equal_allocation_is_within_its_error():
    plan, lp = solve_here(regional(), integer=False), YearLp(regional())
    reported = plan.summary["equal_allocation"]
    assert (
        abs(reported["gain"] - lp.value() + lp.value(monthly_hours=920 / 12)) <= reported["error"]
    )
    assert reported["error"] < 1e-4 * plan.profit


@pytest.mark.parametrize(("solver", "tolerance"), [("simplex", 2e-3), ("kernel", 2e-2)])
def test_values_lie_between_the_one_sided_differences(solver, tolerance, request):
    if solver == "kernel":
        request.getfixturevalue("large_months")
    instance, step = regional(legs=60), 0.05
    plan, lp = solve_here(instance, integer=False), YearLp(instance)
    middle = lp.value()
    crews = dict(
        zip(plan.crew_value.family, plan.crew_value.yearly_value_with_monthly, strict=True)
    )
    aircraft = dict(zip(plan.fleet_value.fleet, plan.fleet_value.yearly_value, strict=True))
    for kind, values in (("crews", crews), ("aircraft", aircraft)):
        slack = tolerance * max(values.values())
        assert slack > 0
        for name, value in values.items():
            gained = (lp.value(**{kind: {name: step}}) - middle) / step
            lost = (middle - lp.value(**{kind: {name: -step}})) / step
            assert gained - slack <= value <= lost + slack, name
            if (kind, solver) == ("aircraft", "kernel"):  # an estimate of what one more adds
                error = plan.fleet_value.set_index("fleet").error[name]
                assert abs(value - gained) <= error + slack / 4, name


@pytest.mark.usefixtures("large_months")
@pytest.mark.parametrize(("seed", "optional"), [(2, 0), (11, 0.4)])
def test_admm_reaches_the_optimum_of_a_coarse_lp(seed, optional):
    """Each month has few vertices, so ADMM stalls, or settles on prices that are too high."""
    instance = tiny(seed, tours=3, optional=optional)
    plan, expected = solve_here(instance, integer=False), YearLp(instance).value()
    assert plan.summary["lp_profit"] == pytest.approx(expected, rel=5e-5)
    assert plan.gap <= Settings().gap


@pytest.mark.usefixtures("large_months")
def test_equal_allocation_that_is_barely_infeasible_is_not_given_a_gain():
    instance = what_if(regional(), yearly_hours=865)
    assert YearLp(instance).value(monthly_hours=865 / 12) is None
    assert solve_here(instance, integer=False).summary["equal_allocation"]["status"] == "infeasible"


def test_a_binding_monthly_limit_adds_to_a_crews_value():
    # Big earns 3,000 an hour more than Small, and its crew may fly 15 of a month's 20 hours.
    plan = solve_here(shuttle(crews={"monthly_hours": [15, 100]}), integer=False)
    wide = plan.crew_value.iloc[0]
    assert wide.yearly_value == 0
    assert wide.yearly_value_with_monthly == pytest.approx(12 * 15 * 3000)


def test_gain_over_equal_allocation_is_lp_against_lp(regional_plan):
    lp = YearLp(regional_plan.instance)
    equal = lp.value(monthly_hours=920 / 12)
    reported = regional_plan.summary["equal_allocation"]
    assert reported["lp_profit"] == pytest.approx(equal, rel=1e-7)
    assert reported["gain"] == pytest.approx(lp.value() - equal, rel=1e-3)
    assert reported["gain"] > 0

    plan = solve_here(regional_plan.instance, allocation="equal", polish_rounds=0, effort=0)
    assert plan.upper_bound == pytest.approx(equal, rel=1e-6)
    assert plan.crew_hours.hours_per_crew.max() <= 920 / 12 + 1e-9


def test_infeasible_equal_allocation_is_said_so():
    busy_july = [31 if month == 7 else 10 for month in range(1, 13) for _ in range(2)]
    instance = shuttle(crews={"yearly_hours": [240, 240]}, demand={"frequency": busy_july})
    assert solve_here(instance).summary["equal_allocation"] == {"status": "infeasible", "month": 7}
    with pytest.raises(InfeasibleError, match=r"(?s)July.*solve.allocation=equal"):
        solve_here(instance, allocation="equal")

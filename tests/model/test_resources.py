"""A resource that the product does not ship is linked, kept and exported like crew hours."""

import numpy as np
import pytest

from tests.airlines import regional, shuttle, solve_here
from tests.store.test_mps import optimum_of
from tests.store.test_runs import STORED
from tfa_dist import InfeasibleError, Settings, read_plan
from tfa_dist.api.run import Run
from tfa_dist.model import blocks
from tfa_dist.model.building import build_year
from tfa_dist.model.limits import Limits
from tfa_dist.model.month import Resource
from tfa_dist.store.checkpoints import read_checkpoint
from tfa_dist.store.mps import write_mps
from tfa_dist.year.search import Driver
from tfa_dist.year.workers import SerialWorkers


@pytest.fixture
def cap_types(monkeypatch):
    def cap(monthly=np.nan, yearly=np.nan):
        def type_hours(instance, hours):
            names = tuple(instance.fleets.fleet)
            limits = Limits.of(np.ones(len(names)), monthly, yearly=yearly)
            return Resource("wear", names, np.arange(len(names)), hours), limits

        monkeypatch.setattr(blocks, "RESOURCES", (blocks.crew_hours, type_hours))

    return cap


def test_a_yearly_limit_on_another_resource_by_hand(cap_types):
    # Big earns 3,000 an hour more than Small, and a month's round trips take 20 hours.
    cap_types(yearly=[70, np.nan])
    assert solve_here(shuttle(), integer=False).profit == pytest.approx(240 * 8_000 + 70 * 3_000)
    assert solve_here(shuttle()).profit == pytest.approx(240 * 8_000 + 60 * 3_000)


@pytest.mark.parametrize("limits", [{"monthly": [5, 5]}, {"yearly": [50, 50]}])
def test_its_infeasibility_is_told_by_its_name(cap_types, limits):
    cap_types(**limits)
    with pytest.raises(InfeasibleError, match="limits on wear of "):
        solve_here(shuttle())


@pytest.mark.usefixtures("large_months")
@pytest.mark.parametrize("method", ["columns", "proximal"])
def test_the_kernel_and_the_master_agree_with_the_exported_year(cap_types, tmp_path, method):
    free = solve_here(regional(), integer=False).profit
    cap_types(monthly=[np.nan, 800, np.nan, np.nan], yearly=[np.nan, 8000, np.nan, np.nan])
    write_mps(build_year(regional(), Settings()), None, tmp_path / "year.mps")
    assert "wear[1,12,S2]" in (tmp_path / "year.mps").read_text()
    expected = optimum_of(tmp_path / "year.mps", relaxed=True)
    assert expected < 0.999 * free

    plan = solve_here(regional(), method=method, polish_rounds=1)
    assert plan.summary["lp_profit"] == pytest.approx(expected, rel=5e-5)
    year = build_year(plan.instance, Settings())
    on_s2 = (plan.assignment.fleet == "S2").to_numpy()
    hours = np.concatenate([month.hours[:, 1] for month in year.months]) * on_s2
    assert 7500 < hours.sum() <= 8000
    assert np.bincount(plan.assignment.month, hours).max() <= 800


def test_a_resource_that_is_not_limited_leaves_stored_checkpoints_valid(cap_types):
    cap_types()
    stored, checkpoint = read_plan(STORED / "version-1"), read_checkpoint(STORED / "version-1")
    run = Run(stored.instance, checkpoint.settings, checkpoint.state)
    run.search(Driver(SerialWorkers()), lambda _: None)
    assert run.plan().profit == pytest.approx(stored.profit)

import pytest

from tests.airlines import regional, solve_here
from tfa_dist import write_instance
from tfa_dist.month.rounding import RoundingParameters


@pytest.fixture(scope="session")
def regional_plan():
    return solve_here(regional())


@pytest.fixture(scope="session")
def regional_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("regional")
    write_instance(regional(), folder)
    return folder


@pytest.fixture
def large_months(monkeypatch):
    """Send small months down the path of large ones: the kernel, ADMM and the pump."""
    monkeypatch.setattr("tfa_dist.month.lp._SIMPLEX_OPTIONS", 0)
    monkeypatch.setattr("tfa_dist.year.generation._COLUMNS_OPTIONS", 0)
    pumped = RoundingParameters(whole_options=0, finish_options=(10, 900))
    monkeypatch.setattr("tfa_dist.month.rounding.ROUNDING", pumped)

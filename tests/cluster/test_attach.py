"""Joining a running cluster, for real, and the file that launches one in a cloud."""

import json
import socket
import subprocess
import sys
import tempfile
import textwrap
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

import jsonschema
import pandas as pd
import yaml

from tests.airlines import shuttle
from tests.cluster import nodes
from tests.commands import ROOT, Command, run_here
from tfa_dist import check_plan, read_plan, write_instance


@contextmanager
def cluster(*worker_cpus):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with (
        tempfile.TemporaryDirectory(dir="/tmp", ignore_cleanup_errors=True) as home,
        subprocess.Popen(
            [sys.executable, nodes.__file__, home, *map(str, worker_cpus)], **pipes
        ) as host,
    ):
        address = next(line for line in host.stdout if line.startswith("127.0.0.1:")).strip()
        yield host, address
        host.communicate()


def test_months_spread_over_the_workers_and_survive_the_loss_of_one(regional_folder, tmp_path):
    with cluster(1, 1) as (host, address):
        joining = "cluster=attach", f"cluster.address={address}", f"instance.path={regional_folder}"
        wrong = nodes.LOOPBACK | {"RAY_AUTH_TOKEN": "b" * 64}
        with Command(*joining, f"hydra.run.dir={tmp_path}", env=wrong) as stranger:
            assert stranger.finish() == 5
        assert "token" in stranger.output

        work = "solve.gap=0", "solve.polish_rounds=10", "pairing=final", "cluster.cpus=2"
        with Command(*joining, *work, f"hydra.run.dir={tmp_path}", env=nodes.LOOPBACK) as command:
            command.await_line("rounding")
            print(file=host.stdin, flush=True)
            assert command.finish() == 0, command.output
    plan = read_plan(tmp_path)
    assert check_plan(plan) == []
    nodes_by_phase = plan.work.groupby("phase").node.nunique()
    assert (nodes_by_phase["pricing"], nodes_by_phase["comparing"]) == (2, 1)
    assert {entry["month"] for entry in plan.summary["placement"]} == set(range(1, 13))


def test_more_cpus_than_months_run_sweep_points_side_by_side(tmp_path):
    write_instance(shuttle(), tmp_path / "shuttle")
    sweep = "-m", "crew.yearly_hours=130,100,200,240", f"hydra.sweep.dir={tmp_path}"
    with Command(*sweep, "cluster.cpus=24", f"instance.path={tmp_path / 'shuttle'}") as command:
        command.await_line("pricing")
        assert len(command.actors("DriverActor")) == 2
        assert command.finish() == 0
    assert command.output.index("#2 ") < command.output.index("#1 ")
    profits = pd.read_csv(tmp_path / "sweep.csv").profit.dropna()
    assert profits.tolist() == [240 * 8_000 + hours * 3_000 for hours in (120, 200, 240)]


def test_a_failure_that_repeats_ends_with_its_cause_and_cpus_are_released():
    script = """
        import json, os, sys
        from ray.experimental.internal_kv import _internal_kv_get
        from tests.airlines import shuttle
        from tfa_dist import Cluster, ClusterError, Settings
        from tfa_dist.cluster.months import RayWorkers
        from tfa_dist.cluster.session import ray_session
        from tfa_dist.model.building import build_year
        from tfa_dist.year.workers import Call

        def asked():
            return len(json.loads(_internal_kv_get(b"autoscaler_resource_request")))

        with ray_session(Cluster(mode="attach", address=sys.argv[1], cpus=12, wait=1)):
            print("asked for", asked())
            team = RayWorkers(None, 60)
            team.load(build_year(shuttle(), Settings()).months[:2])
            for call in Call(1, lambda solver: 1 / 0), Call(0, lambda: os._exit(1), anywhere=True):
                try:
                    team.run([call])
                except ClusterError as error:
                    print(error)
        with ray_session(Cluster(mode="attach", address=sys.argv[1])):
            print("left", asked())
    """
    with cluster(2) as (_, address):
        environment = [f"{name}={value}" for name, value in nodes.LOOPBACK.items()]
        command = ["env", *environment, sys.executable, "-c", textwrap.dedent(script), address]
        printed = subprocess.check_output(command, text=True, cwd=ROOT)
    assert "asked for 12" in printed
    assert "February failed 4 times in a row. The last cause: ZeroDivisionError" in printed
    assert "January failed 4 times in a row. The last cause: The worker died" in printed
    assert "left 0" in printed


def test_an_address_that_does_not_answer_is_reported(regional_folder, tmp_path, capsys):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"cluster.address=127.0.0.1:{deaf.getsockname()[1]}"
        arguments = f"instance.path={regional_folder}", f"hydra.run.dir={tmp_path}"
        assert run_here("cluster=attach", address, *arguments) == 5
    assert "No Ray cluster answers" in capsys.readouterr().err


def test_the_launcher_file_fits_rays_schema_and_opens_no_port():
    text = (ROOT / "cluster.yaml").read_text()
    config, schema = (
        yaml.safe_load(text),
        Path(find_spec("ray").origin).parent / "autoscaler/ray-schema.json",
    )
    jsonschema.validate(config, json.loads(schema.read_text()))
    head, worker = (config["available_node_types"][kind] for kind in ("head", "worker"))
    assert "InstanceMarketOptions" not in head["node_config"]
    assert worker["node_config"]["InstanceMarketOptions"]["MarketType"] == "spot"
    assert worker["min_workers"] == 0
    # Without a group of its own, Ray would make one that opens SSH to everyone.
    assert (
        head["node_config"]["SecurityGroupIds"] == worker["node_config"]["SecurityGroupIds"] != []
    )
    assert "0.0.0.0" not in text

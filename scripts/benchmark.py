#!/usr/bin/env python3
"""Measure tfa_dist, and what a user would do instead. Run it with nothing else running.

    .venv/bin/python scripts/benchmark.py INSTANCE [--against ...] [KEY=VALUE ...]

INSTANCE is a folder of tables, `demo`, `weekly`, `paper`, or a number of legs a day for a synthetic
airline. The KEY=VALUE arguments go to tfa_dist. With -m they make a sweep, whose last point is
reported.
"""

import argparse
import compileall
import heapq
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import alternatives
import exact
import numpy as np
import pandas as pd
import psutil

from tfa_dist import Plan, Settings, read_plan, write_instance
from tfa_dist.model.building import build_year
from tfa_dist.synthetic.generator import AIRLINES, generate_airline

RIVALS = ("highs", "ortools", "recipe", "month", "exact", "one-cpu", "release", "ray")
ROOT = Path(__file__).resolve().parents[1]
# Thirteen idle actors on a Ray with all its usual processes, which `measure_ray` keeps on loopback.
ONLY_RAY = """
import ray
ray.init(include_dashboard=False, log_to_driver=False, object_store_memory=200 * 2**20)
Idle = ray.remote(num_cpus=0)(type("Idle", (), {"answer": lambda self: None}))
ray.get([actor.answer.remote() for actor in [Idle.remote() for _ in range(13)]])
"""


@dataclass(frozen=True)
class Measured:
    plan: Plan
    wall: float
    cpu: float
    memory: float  # peak GB over all processes, with shared pages counted once (PSS)
    resident: float  # the same, with shared pages counted in every process (RSS)


def measure(
    arguments: list[str], folder: Path, cores: set[int] | None = None, code: Path = ROOT
) -> Measured:
    """Run the command with the `code` in that folder, on all cores or on these, and watch it."""
    place = "hydra.sweep.dir" if "-m" in arguments else "hydra.run.dir"
    command = [sys.executable, "-m", "tfa_dist", *arguments, f"{place}={folder.resolve()}"]
    started, cpu, peak = time.monotonic(), {}, np.zeros(2)
    pin = None if cores is None else lambda: os.sched_setaffinity(0, cores)
    # Python and Ray's workers both look in the working folder first, so that picks the code.
    with subprocess.Popen(command, cwd=code, stdout=subprocess.DEVNULL, preexec_fn=pin) as run:
        while run.poll() is None:
            held = np.zeros(2)
            with suppress(psutil.Error):
                main = psutil.Process(run.pid)
                for process in (main, *main.children(recursive=True)):
                    memory = process.memory_full_info()
                    held += memory.pss, memory.rss
                    cpu[process.pid] = sum(process.cpu_times()[:2])
            peak = np.maximum(peak, held)
            with suppress(subprocess.TimeoutExpired):
                run.wait(3)  # reading memory maps takes CPU from the run
    wall = time.monotonic() - started
    if run.returncode:
        sys.exit(run.returncode)
    if "-m" in arguments:
        points = pd.read_csv(folder / "sweep.csv")
        print(f"the widest gap of {len(points)} points is {points.gap.max():.4%}")
        folder /= str(len(points) - 1)
    return Measured(read_plan(folder), wall, sum(cpu.values()), *peak / 1e9)


def measure_ray(scratch: Path) -> float:
    """Return the seconds of a program that does nothing but start thirteen Ray actors."""
    (scratch / "ray_bootstrap_config.yaml").write_text("{}")  # or Ray asks a cloud who hosts it
    offline = {
        "HOME": str(scratch),
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9/",
    }
    started, command = time.monotonic(), [sys.executable, "-c", ONLY_RAY]
    subprocess.run(command, env=os.environ | offline, check=True, capture_output=True)
    return time.monotonic() - started


def projected_wall(run: Measured, cpus: int) -> float:
    """Replay each batch of calls on this many CPUs, and keep all other time as it was."""

    def makespan(seconds: pd.Series, workers: int) -> float:
        ends = [0.0] * workers
        for each in seconds:
            heapq.heapreplace(ends, ends[0] + each)
        return max(ends)

    batches = run.plan.work.groupby("batch").cpu_seconds
    here = len(os.sched_getaffinity(0))
    return run.wall - batches.apply(makespan, here).sum() + batches.apply(makespan, cpus).sum()


def report(run: Measured, name: str = "tfa_dist") -> None:
    summary = run.plan.summary
    phases = pd.DataFrame({"wall": summary["seconds"], "cpu": summary["cpu_seconds"]})
    print(phases.drop("total").round(1).T.to_string())
    print(
        f"{name}: profit {summary['profit']:,.0f}, bound {summary['upper_bound']:,.0f}, "
        f"gap {summary['gap']:.4%}, {summary['rounds']} rounds, wall {run.wall:.1f} s, "
        f"CPU {run.cpu:.0f} s, memory {run.memory:.2f} GB (RSS {run.resident:.2f} GB)"
    )
    projections = (f"{cpus} CPUs {projected_wall(run, cpus):.0f} s" for cpus in (12, 48))
    print("projection, not a measurement:", ", ".join(projections), flush=True)


def check_out(commit: str, scratch: Path) -> Path:
    """Check a commit out, and compile its bytecode and its kernels, as this checkout's are."""
    if Path(commit).is_dir():  # a checkout that is ready
        return Path(commit)
    folder = scratch / "release"
    subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, folder], check=True)
    subprocess.run(["git", "-C", folder, "checkout", "--quiet", commit], check=True)
    compileall.compile_dir(folder / "tfa_dist", quiet=1)
    subprocess.run([sys.executable, "-m", "tfa_dist.precompile"], cwd=folder, check=True)
    return folder


def instance_argument(name: str, scratch: Path) -> str:
    if name in AIRLINES:
        return f"instance={name}"
    if not name.isdigit():
        return f"instance.path={Path(name).resolve()}"
    # Beyond the paper's size its fleet is scaled up, and below it the demo's.
    legs = int(name)
    base = AIRLINES["paper" if legs > 2500 else "demo"]
    factor = legs / base.legs["S"]
    airline = replace(
        base,
        fleets=tuple(replace(f, aircraft=round(f.aircraft * factor)) for f in base.fleets),
        spokes=round(base.spokes * factor),
        legs={season: 2 * round(count * factor / 2) for season, count in base.legs.items()},
    )
    write_instance(generate_airline(airline, seed=0), scratch / "airline")
    return f"instance.path={scratch / 'airline'}"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("instance")
    parser.add_argument(
        "--against",
        type=lambda text: text.split(","),
        default=[],
        help=f"any of {','.join(RIVALS)}",
    )
    parser.add_argument("--release", default="d12c566", help="a commit or its checkout")
    parser.add_argument(
        "--seconds", type=float, help="for another solver; by default, 3 times ours"
    )
    parser.add_argument("--keep", type=Path, help="a folder for tfa_dist's run")
    options, overrides = parser.parse_known_args()
    if unknown := set(options.against) - set(RIVALS):
        parser.error(f"there is no rival {unknown.pop()}")

    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        overrides.sort(key=lambda each: each != "-m")
        arguments = [*overrides, instance_argument(options.instance, scratch)]
        run = measure(arguments, options.keep or scratch / "run")
        report(run)
        year = build_year(run.plan.instance, Settings())
        for rival in options.against:
            if rival == "one-cpu":
                alone = measure(arguments, scratch / "alone", {min(os.sched_getaffinity(0))})
                outcome = f"wall {alone.wall:.0f} s, {alone.wall / run.wall:.2f} times as long"
            elif rival == "release":
                old = measure(arguments, scratch / "old", code=check_out(options.release, scratch))
                report(old, options.release)
                outcome = f"{old.wall / run.wall:.2f} times as long"
            elif rival == "ray":
                seconds = measure_ray(scratch)
                outcome = f"{seconds:.1f} s, and tfa_dist takes {run.wall / seconds:.2f} times that"
            elif rival == "month":
                prices = run.plan.crew_value.price_per_hour.to_numpy()
                outcome = alternatives.one_month(year, prices)
            elif rival == "exact":
                outcome = exact.compare(year, run.plan)
            else:
                outcome = alternatives.RIVALS[rival](
                    year, options.seconds or 3 * run.wall, run.plan.gap
                )
            print(f"{rival}: {outcome}", flush=True)


if __name__ == "__main__":
    main()

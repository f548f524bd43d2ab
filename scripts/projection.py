#!/usr/bin/env python3
"""Project a sweep's time on more CPUs than this machine has, by replaying its recorded calls.

    .venv/bin/python scripts/projection.py [--instance paper] [--points 40] [--recorded 40]
    .venv/bin/python scripts/projection.py --points 1 --pairing final

The sweep is of the crews' yearly hours, from 960 to 1,040, or else one run at 1,000. It is
recorded in one process, where nothing competes with the work that is timed. With fewer points
recorded than asked for, their records are replayed in turn. The network and the competition for
memory are left out.
"""

import argparse
import heapq
import tempfile
import time
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from pathlib import Path

import numpy as np

from tfa_dist import Settings, generate, what_if
from tfa_dist.api.folder import RunFolder
from tfa_dist.api.run import Run
from tfa_dist.api.sweeping import Sweep, SweepPoint
from tfa_dist.cluster.runners import CPUS_PER_LANE
from tfa_dist.model.limits import YEAR
from tfa_dist.year.search import Driver
from tfa_dist.year.workers import SerialWorkers

# CPU seconds that a recording in one process does not show, as measured with `cluster=local`.
START_OF_RAY, START_OF_WORKER, CALL = 3.0, 0.8, 0.004

CPU, USER = "cpu", "user"  # any of the cluster's CPUs, and the user's process, which is one thread
Step = tuple[str, list[float]]  # where, and the seconds of pieces that may run side by side


@dataclass(frozen=True)
class Point:
    """The CPU seconds of one point.

    Attributes:
        preparing: In the user's process, before the search.
        batches: The months' calls, batch by batch.
        master: In the driver, between the batches.
        saving: In the user's process, for the checkpoints, the files and the sweep's own page.
        finishing: For the check and the report.
    """

    preparing: float
    batches: list[list[float]]
    master: float
    saving: float
    finishing: float


def record(name: str, points: int, pairing: str) -> list[Point]:
    """Solve so many points, each from the one before, and time their parts."""
    airline, driver, records = generate(name), Driver(SerialWorkers()), []
    clock, done = time.thread_time, []
    for hours in np.linspace(960, 1040, points).tolist() if points > 1 else [1000]:
        with tempfile.TemporaryDirectory() as path:
            began, states = clock(), []
            folder, instance = RunFolder(Path(path)), what_if(airline, yearly_hours=hours)
            run = Run(instance, Settings(pairing=pairing))
            with folder.opened(instance, run.settings, run.state):
                prepared = clock()
                run.search(driver, states.append)
                searched = clock()
                plan, files = run.found().plan_and_files("csv")
                finished = clock()
                for state in (each for each in states if isinstance(each, type(run.state))):
                    folder.save(instance, run.settings, state)
                folder.write_results(files)
                done.append(SweepPoint({"hours": hours}, lambda: airline, run.settings, None, plan))
                Sweep(done, Path(path)).write()
            saving = clock() - finished
        batches: dict[int, list[float]] = {}
        for call in run.state.work:
            batches.setdefault(call.batch, []).append(call.cpu_seconds + CALL)
        master = searched - prepared - sum(call.cpu_seconds for call in run.state.work)
        records.append(
            Point(prepared - began, [*batches.values()], master, saving, finished - searched)
        )
    return records


class Replay:
    """Plays chains of steps on a pool of CPUs. Each piece of work is served in its turn."""

    def __init__(self, cpus: int) -> None:
        """Start at time 0. The user's process takes a CPU too, while it works."""
        self.now = 0.0
        self._free = {CPU: cpus, USER: 1}
        self._waiting: deque[tuple[str, float, Iterator[Step]]] = deque()
        self._running: list[tuple[float, int, str, Iterator[Step]]] = []
        self._unfinished: dict[Iterator[Step], int] = {}
        self._order = count()

    def begin(self, chain: Iterator[Step]) -> None:
        """Queue the pieces of a chain's next step, if it has one."""
        for place, pieces in chain:
            self._unfinished[chain] = len(pieces)
            self._waiting.extend((place, seconds, chain) for seconds in pieces)
            return

    def finish(self) -> float:
        """Play until nothing is left, and return the time."""
        while self._waiting or self._running:
            for piece in list(self._waiting):
                place, seconds, chain = piece
                if self._free[CPU] and self._free[place]:
                    self._waiting.remove(piece)
                    self._book(place, -1)
                    heapq.heappush(
                        self._running, (self.now + seconds, next(self._order), place, chain)
                    )
            self.now, _, place, chain = heapq.heappop(self._running)
            self._book(place, 1)
            self._unfinished[chain] -= 1
            if not self._unfinished[chain]:
                self.begin(chain)
        return self.now

    def _book(self, place: str, change: int) -> None:
        """Take or give back a CPU, and the user's process if that is the place."""
        for each in {CPU, place}:
            self._free[each] += change


def projected_seconds(points: list[Point], cpus: int) -> float:
    """Replay a sweep in the lanes that it would have on so many CPUs."""
    replay, lanes = Replay(cpus), max(1, min(len(points), cpus // CPUS_PER_LANE))

    def aside(*steps: Step) -> None:
        """Begin steps that the lane does not wait for."""
        replay.begin(iter(steps))

    def lane(numbers: list[int]) -> Iterator[Step]:
        """Yield the steps of the searches of one lane."""
        yield USER, [START_OF_RAY / lanes + points[numbers[0]].preparing]
        most_tasks = min(cpus, max(len(batch) for batch in points[0].batches))
        for_tasks = most_tasks if most_tasks > YEAR else CPUS_PER_LANE * (lanes > 1)
        yield CPU, [START_OF_WORKER] * (YEAR + 1 + for_tasks)
        for number in numbers:
            point = points[number]
            if number + 1 in numbers:
                aside((USER, [points[number + 1].preparing]))
            for batch in point.batches:
                yield CPU, batch
                yield CPU, [point.master / len(point.batches)]
            aside((USER if lanes == 1 else CPU, [point.finishing]), (USER, [point.saving]))

    for numbers in np.array_split(range(len(points)), lanes):
        replay.begin(lane(numbers.tolist()))
    return replay.finish()


def main() -> None:
    """Record a sweep, and print its projected times."""
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--instance", default="paper", help="a synthetic airline")
    parser.add_argument("--points", type=int, default=40)
    parser.add_argument("--recorded", type=int, default=40)
    parser.add_argument("--pairing", default="off")
    options = parser.parse_args()
    records = record(options.instance, min(options.recorded, options.points), options.pairing)
    for name in ("preparing", "master", "saving", "finishing"):
        print(f"{name}: {np.mean([getattr(each, name) for each in records]):.2f} s for a point")
    print(f"calls: {np.mean([sum(map(sum, each.batches)) for each in records]):.2f} s for a point")
    points = [records[number % len(records)] for number in range(options.points)]
    on_two = projected_seconds(points, 2)
    for cpus in (2, 12, 48, 96):
        seconds = projected_seconds(points, cpus)
        print(f"projection, {cpus} CPUs: {seconds:.0f} s, {on_two / seconds:.1f} times as fast")


if __name__ == "__main__":
    main()

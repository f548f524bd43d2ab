"""How the year's algorithms hand out work, whether to Ray actors or to this process."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, TypeVar

from tfa_dist.model.month import Month
from tfa_dist.month.parameters import MonthParameters
from tfa_dist.month.solver import MonthSolver

T = TypeVar("T")


@dataclass(frozen=True)
class Call(Generic[T]):
    """A piece of work for a month, counted from 0.

    `work` is called with that month's solver. If it can run `anywhere`, it takes no argument, and
    goes to any free CPU.
    """

    month: int
    work: Callable[..., T]
    anywhere: bool = False


@dataclass(frozen=True)
class Outcome:
    """What a call returned, the node that ran it, and how long that took."""

    value: Any
    node: str
    seconds: float
    cpu_seconds: float


def timed(node: str, work: Callable[..., Any], *arguments: Any) -> Outcome:
    """Call `work` with these arguments here, on the node of this name, and measure its time."""
    wall, cpu = time.perf_counter(), time.thread_time()
    value = work(*arguments)
    return Outcome(value, node, time.perf_counter() - wall, time.thread_time() - cpu)


class Workers(ABC):
    """Keeps a solver for each month. Results do not depend on who runs a call, or when.

    Attributes:
        months: What the solvers hold now.
        parameters: What they are tuned by.
        on_finish: Is told of each finished call: its month, its outcome, and how many calls of its
            batch are done, out of how many.
    """

    def __init__(self) -> None:
        self.months: Sequence[Month] = ()
        self.parameters = MonthParameters()
        self.on_finish: Callable[[int, Outcome, int, int], None] = lambda *_: None

    def tune(self, parameters: MonthParameters) -> None:
        """Have the solvers use these parameters from the next `hold` on."""
        if parameters != self.parameters:
            self.parameters, self.months = parameters, ()

    def hold(self, months: Sequence[Month]) -> None:
        """Load these twelve months into the solvers, unless they have them already."""
        if not (self.months and all(map(Month.same_as, months, self.months))):
            self.load(months)
            self.months = months

    @abstractmethod
    def load(self, months: Sequence[Month]) -> None:
        """Give the solvers their months and `parameters`. They keep the warm starts that fit."""

    @abstractmethod
    def _execute(self, calls: Sequence[Call[Any]]) -> Iterator[tuple[int, Outcome]]:
        """Run the calls, and yield each one's index and outcome as it finishes."""

    def run(self, calls: Sequence[Call[T]]) -> list[T]:
        """Run a batch of calls side by side, and return their results in the same order."""
        values: list[Any] = [None] * len(calls)
        for done, (index, outcome) in enumerate(self._execute(calls), start=1):
            values[index] = outcome.value
            self.on_finish(calls[index].month, outcome, done, len(calls))
        return values

    def ask(self, method: Callable[..., T], **by_month: Iterable[Any]) -> list[T]:
        """Call a method of every month's solver. Each keyword holds one value for each month."""
        calls = []
        for month, values in enumerate(zip(*by_month.values(), strict=True)):
            keywords = dict(zip(by_month, values, strict=True))
            calls.append(Call(month, partial(method, **keywords)))
        return self.run(calls)


class SerialWorkers(Workers):
    """Runs all months in this process, one after the other."""

    def __init__(self) -> None:
        super().__init__()
        self._solvers: dict[int, MonthSolver] = {}

    def load(self, months: Sequence[Month]) -> None:
        """Give each month to its solver, which is made the first time."""
        for index, month in enumerate(months):
            if index in self._solvers:
                self._solvers[index] = self._solvers[index].reload(month, self.parameters)
            else:
                self._solvers[index] = MonthSolver(month, self.parameters, self._solvers.values())

    def _execute(self, calls: Sequence[Call[Any]]) -> Iterator[tuple[int, Outcome]]:
        """Run the calls in their order, and yield each one's index and outcome."""
        for index, call in enumerate(calls):
            arguments = () if call.anywhere else (self._solvers[call.month],)
            yield index, timed("local", call.work, *arguments)

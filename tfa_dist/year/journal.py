"""A search's record: it holds the state, keeps the time, and tells a listener of each change."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from tfa_dist.model.year import Year
from tfa_dist.year.state import Round, State, Work
from tfa_dist.year.workers import Outcome


@dataclass(frozen=True)
class Progress:
    """Within a round: so many of its calls are done."""

    phase: str
    done: int
    total: int


Event = Progress | State | None  # None: nothing new, but time has passed
Listener = Callable[[Event], None]


class Journal:
    def __init__(self, year: Year, state: State, seconds: float, listen: Listener) -> None:
        self.state, self._year, self._allowed, self._listen = state, year, seconds, listen
        self._started = self._lap = time.monotonic()
        self._phase, self._work = "starting", list(state.work)

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        self._phase = name
        self._listen(Progress(name, 0, 0))
        yield
        self.save(replace(self.state, finished=(*self.state.finished, name)))

    def past(self, share: float) -> bool:
        """Whether this part of the time limit has gone."""
        return time.monotonic() - self._started > share * self._allowed

    def note_call(self, month: int, outcome: Outcome, done: int, total: int) -> None:
        batch = (self._work[-1].batch if self._work else 0) + (done == 1)
        spent = outcome.seconds, outcome.cpu_seconds
        self._work.append(Work(self._phase, batch, month, outcome.node, *spent))
        self._listen(Progress(self._phase, done, total))

    def log(
        self, state: State, number: int, profit: float | None, bound: float, estimate: bool = False
    ) -> None:
        """Save the state, with a line for the round that led to it."""
        lp = state.latest(self._year)[1]
        assert lp is not None
        seconds = sum(state.seconds.values()) + time.monotonic() - self._lap
        prices = lp.link_prices[: len(self._year.families)]
        line = Round(self._phase, number, profit, bound, len(lp.columns), prices, seconds, estimate)
        self.save(replace(state, rounds=(*state.rounds, line)))

    def save(self, state: State) -> None:
        lap, self._lap = self._lap, time.monotonic()
        spent = state.seconds.get(self._phase, 0.0) + self._lap - lap
        seconds = state.seconds | {self._phase: spent}
        self.state = replace(state, work=tuple(self._work), seconds=seconds)
        self._listen(self.state)

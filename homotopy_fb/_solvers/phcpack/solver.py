"""The PHCpack solver and its settings."""

import time
from dataclasses import dataclass, field
from typing import ClassVar

from homotopy_fb._channel.channel import Channel
from homotopy_fb._channel.numbers import read_choice, read_positive, read_seed
from homotopy_fb._solvers.family import Member
from homotopy_fb._solvers.generic import generic_count, load_start
from homotopy_fb._solvers.protocol import Endings

FORMS = ("coefficient", "paper")
# The blackbox solver is run again with another seed, this many times in all, if roots are missing.
BLACKBOX_RUNS = 2
# The longest wait that the operating system's timers take.
LONGEST_LIMIT = 1e6


@dataclass(frozen=True)
class PHCpack:
    """PHCpack, through phcpy in a worker process.

    Parameters
    ----------
    seed : int
        Seeds PHCpack and chooses the route of the paths.
    ab_initio : bool
        Run the blackbox solver, and do not track from the stored generic roots.
    form : str
        ``"coefficient"``, or ``"paper"`` for the cleared systems (soe), always solved ab initio.
    time_limit : float
        The seconds allowed for one channel.
    """

    name: ClassVar[str] = "phcpack"
    seed: int = 0
    ab_initio: bool = False
    form: str = "coefficient"
    time_limit: float = field(default=900.0, compare=False)

    def __post_init__(self) -> None:
        paper = read_choice(self.form, "form", FORMS) == "paper"
        limit = float(read_positive(self.time_limit, "the time limit"))
        object.__setattr__(self, "seed", read_seed(self.seed))
        object.__setattr__(self, "ab_initio", bool(self.ab_initio) or paper)
        object.__setattr__(self, "time_limit", min(limit, LONGEST_LIMIT))

    def solve(self, channel: Channel) -> list[Endings]:
        deadline = time.monotonic() + self.time_limit
        return [self._solve(channel, l, deadline) for l in range(1, channel.order + 1)]

    def _solve(self, channel: Channel, l: int, deadline: float) -> Endings:
        # These load SymPy, which a native solve should not wait for.
        from homotopy_fb._solvers.phcpack import coefficient, paper, process
        from homotopy_fb._systems import generator, writing

        k, member, numbers = channel.order, Member.of(channel), writing.numbers_of(channel)
        expected = len(load_start(member.family).roots[l])

        def ask(
            system: generator.System, departure: process.Departure | None = None, run: int = 0
        ) -> process.Answer:
            left = max(deadline - time.monotonic(), 0.0)
            return process.ask(system, numbers, departure, seed=self.seed + run, time_limit=left)

        if self.form == "paper":
            by_pattern = {m: ask(generator.paper_system(k, m)) for m in generator.patterns(l)}
            return paper.sort_out(member, numbers, by_pattern, expected)
        system = generator.coefficient_system(k, l)
        if self.ab_initio:
            answers = (ask(system, run=run) for run in range(BLACKBOX_RUNS))
        else:
            answers = (ask(system, start) for start in coefficient.departures(k, l, self.seed))
        found = coefficient.gather(member, l, answers, expected)
        # No member of the family has more than the expected number, so the other paths diverge.
        return Endings(l, found.as_roots(), generic_count(k, l) - expected, expected - len(found))

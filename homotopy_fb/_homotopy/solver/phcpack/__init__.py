"""PHCpack as a solver. It is GPL software, so it runs in its own process and is not bundled."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar

from homotopy_fb._base.numbers import read_choice, read_positive, read_seed
from homotopy_fb._base.pickling import public
from homotopy_fb._base.programs import LONGEST_WAIT
from homotopy_fb._channel.channel import Channel
from homotopy_fb._homotopy.solver.family import Family, Member, load_start, lost_counts
from homotopy_fb._homotopy.solver.protocol import Endings, Solver

FORMS = ("coefficient", "paper")
# The blackbox solver is run again with another seed, this many times in all, if roots are missing.
BLACKBOX_RUNS = 2


@public
@dataclass(frozen=True)
class PHCpack(Solver):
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
        limit = read_positive(self.time_limit, "the time limit")
        object.__setattr__(self, "seed", read_seed(self.seed))
        object.__setattr__(self, "ab_initio", bool(self.ab_initio) or paper)
        object.__setattr__(self, "time_limit", min(limit, LONGEST_WAIT))

    def _solve(self, channels: Sequence[Channel]) -> list[Endings]:
        return [self._solve_one(channel) for channel in channels]

    def _solve_one(self, channel: Channel) -> Endings:
        # These load SymPy and Numba, which the direct method should not wait for.
        from homotopy_fb._homotopy import generator
        from homotopy_fb._homotopy.solver.ends import Ends
        from homotopy_fb._homotopy.solver.phcpack import coefficient, paper, process

        deadline = time.monotonic() + self.time_limit
        k = channel.order
        member = Member.of(channel)
        numbers = generator.parameters_of(channel)
        expected = {l: len(rows) for l, rows in load_start(member.family).roots.items()}

        def ask(
            system: generator.System, departure: process.Departure | None = None, run: int = 0
        ) -> process.Answer:
            left = max(deadline - time.monotonic(), 0.0)
            return process.ask(system, numbers, departure, seed=self.seed + run, time_limit=left)

        if self.form == "paper":
            patterns = [pattern for l in expected for pattern in generator.patterns(l)]
            answers = {m: ask(generator.paper_system(k, m)) for m in patterns}
            return paper.sort_out(member, numbers, answers, expected)
        # PHCpack moves q in a straight line, which keeps its degree but not its repeated factors.
        family = member.family if self.ab_initio else Family.simple(k, len(channel.den) - 1)

        def paths(l: int) -> Ends:
            system = generator.coefficient_system(k, l)
            if self.ab_initio:
                runs = (ask(system, run=run) for run in range(BLACKBOX_RUNS))
                return coefficient.found_ab_initio(member, l, runs, expected[l])
            routes = (ask(system, x) for x in coefficient.departures(family, l, self.seed))
            return coefficient.found_by_tracking(member, l, routes, expected[l])

        systems = [paths(l) for l in expected]
        (endings,) = Ends.joined(systems).endings(1, lost_counts(family))
        starts = load_start(family).roots.values()
        missing = [len(start) - len(ends) for start, ends in zip(starts, systems, strict=True)]
        return replace(endings, missing=missing)

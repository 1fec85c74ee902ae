"""Follow every path of one system to a known end, with more care and precision where needed."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from homotopy_fb._arrays import Complexes
from homotopy_fb._solvers.arrivals import Arrival, as_roots, coinciding
from homotopy_fb._solvers.family import Member
from homotopy_fb._solvers.protocol import Finite, Status
from homotopy_fb._solvers.reduced import Chart, CoefficientChart, ZeroChart, recharted, route
from homotopy_fb._tracking.tracker import Polished, polish, track

# A point that changes faster than t to this power at the horizon is not settling.
DIVERGING_SPEED = 0.05
# A path that settles slowly is followed this far past the horizon: to 16 digits at a triple root.
SINGULAR_DEPTH = 1e-40
# The contraction of Newton's method that steps aim at. It is cut tenfold after each jump.
AIM = 0.05
LEAST_AIM = 1e-4
# At one precision a path gets this many turns in each chart, as long as it gets on.
TURNS = 6


class Effort(NamedTuple):
    """A precision, an order of prediction, and the steps allowed for cutting t to a tenth.

    Order 4 is fastest on most paths. Near a special channel a path may run in a narrow, curved
    valley, where only a high order takes steps of a useful length.
    """

    limbs: int
    order: int
    patience: int


EFFORTS = (
    Effort(limbs=1, order=4, patience=100),
    Effort(limbs=2, order=4, patience=40),
    Effort(limbs=3, order=4, patience=25),
    Effort(limbs=2, order=12, patience=80),
    Effort(limbs=4, order=16, patience=80),
    Effort(limbs=8, order=16, patience=80),
)


class Path:
    """One path: how far it has got, in which chart, and how it ended."""

    def __init__(self, start: Complexes, horizon: float) -> None:
        self._start, self._first_horizon = start[:, None], horizon
        self.aim = AIM
        self.restart()

    def restart(self) -> None:
        self.chart: type[Chart] = ZeroChart
        self.point, self.time, self.horizon = self._start, 1.0, self._first_horizon
        self.status = Status.FAILED
        self.arrival: Arrival | None = None

    def restart_with_care(self) -> None:
        self.aim = max(self.aim / 10, LEAST_AIM)
        self.restart()

    def arrive(self, chart: Chart, end: Polished | None) -> None:
        """Classify the point at t = 0 or at the horizon."""
        if end is None:
            if self.time == 0:
                self.restart()
        elif (arrival := Arrival(chart, end)).is_spurious:
            self.restart_with_care()
        elif end.time == 0:
            self.status, self.arrival = Status.REGULAR, arrival
        elif end.speed > DIVERGING_SPEED:
            self.status, self.arrival = Status.DIVERGED, arrival
        elif self.horizon == self._first_horizon:
            self.horizon *= SINGULAR_DEPTH
        else:
            self.status, self.arrival = Status.SINGULAR, arrival


class Bundle:
    """All the paths of the system with l zeros, along one route."""

    def __init__(
        self, numbers: Complexes, roots: Complexes, target: Member, gamma: complex, threads: int = 1
    ) -> None:
        self.paths = [Path(root, target.horizon) for root in roots]
        self._family, self._l, self._threads = target.family, roots.shape[1], threads
        self._parameters = route(numbers, target, gamma)

    def count(self, status: Status) -> int:
        return sum(path.status is status for path in self.paths)

    def arrivals(self, status: Status) -> list[Arrival]:
        return [p.arrival for p in self.paths if p.status is status and p.arrival]

    def resolve(self, efforts: tuple[Effort, ...] = EFFORTS) -> None:
        """Take turns in both charts, and raise the precision for paths that get on in neither."""
        for effort in efforts:
            stuck: set[Path] = set()
            for turn in range(TURNS):
                before = {p: (p.time, p.aim) for p in self._open() if p not in stuck}
                if not before:
                    break
                for chart in ZeroChart, CoefficientChart:
                    self._advance([p for p in self._open() if p in before], chart, effort)
                self._restart_jumps()
                for path in self._open():
                    time, aim = before.get(path, (0.0, np.inf))
                    if path.time == time < 1 and effort.limbs > path.point.shape[1]:
                        path.restart_with_care()
                    elif path.time > time / 10 and (path.aim == aim or turn > 0):
                        stuck.add(path)

    def _open(self) -> list[Path]:
        return [path for path in self.paths if path.status is Status.FAILED]

    def _advance(self, paths: list[Path], kind: type[Chart], effort: Effort) -> None:
        if not paths:
            return
        chart = kind(self._family, self._l)
        points = np.zeros((len(paths), self._l, effort.limbs), dtype=complex)
        for path, point in zip(paths, points, strict=True):
            point[:, : path.point.shape[1]] = path.point[:, : effort.limbs]
            point[:] = recharted(point, path.chart, kind)
        times, horizons, aims = np.array([(p.time, p.horizon, p.aim) for p in paths]).T.copy()
        care = {"order": effort.order, "patience": effort.patience, "threads": self._threads}
        track(chart, self._parameters, points, times, horizons=horizons, aims=aims, **care)
        for path, point, time in zip(paths, points, times.tolist(), strict=True):
            if time < path.time:
                path.chart, path.point, path.time = kind, point, time
        done = np.flatnonzero(times <= horizons)
        ends = polish(chart, self._parameters, points[done], times[done])
        for i, end in zip(done.tolist(), ends, strict=True):
            paths[i].arrive(chart, end)

    def _restart_jumps(self) -> None:
        """Two paths that are at one regular point at one time have met, so one of them jumped."""
        ended = [(path, path.arrival) for path in self.paths if path.arrival]
        for group in coinciding([arrival for _, arrival in ended]):
            for i in group if len(group) > 1 else ():
                ended[i][0].restart_with_care()

    def roots(self) -> list[Finite]:
        """The distinct finite roots. The paths that settled together make one singular root."""
        settled = self.arrivals(Status.SINGULAR)
        ends, groups = as_roots(settled, Status.SINGULAR), coinciding(settled, Status.SINGULAR)
        singular = [replace(ends[group[0]], paths=len(group)) for group in groups]
        return as_roots(self.arrivals(Status.REGULAR)) + singular

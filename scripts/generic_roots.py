"""Regenerate the generic roots that ship in the package.

The generic member of each order is solved from scratch: by PHCpack up to order 3, and by monodromy
above. Its roots are then tracked into each special family, where every path must end regular or
diverge.
"""

import argparse

import numpy as np

from homotopy_fb._arrays import Complexes
from homotopy_fb._solvers.arrivals import Arrival, coinciding
from homotopy_fb._solvers.family import Family, Member, families
from homotopy_fb._solvers.generic import MAX_ENUMERATED_ORDER, Start, save_start
from homotopy_fb._solvers.paths import EFFORTS, Bundle
from homotopy_fb._solvers.protocol import Status
from homotopy_fb._solvers.reduced import ZeroChart, route
from homotopy_fb._tracking.tracker import polish

LAST_PHCPACK_ORDER = 0
# Monodromy stops after this many loops in a row that find nothing new.
FRUITLESS_LOOPS = 25
# Parameters on this grid multiply exactly, so a repeated pole stays repeated when q is expanded.
GRID = 2.0**-8
# Random parameters are far from any family more special than their own.
HORIZON = 1e-12


def random_member(family: Family, rng: np.random.Generator) -> Member:
    """Numbers near the unit circle give roots of moderate size, far from each other."""
    numbers = rng.uniform(0.7, 1.3, family.size) * np.exp(2j * np.pi * rng.random(family.size))
    return Member(family, np.round(numbers[:, None] / GRID) * GRID, HORIZON)


def as_rows(arrivals: list[Arrival]) -> Complexes:
    return np.array([arrival.zeros for arrival in arrivals])


def first_root(member: Member, l: int, rng: np.random.Generator) -> Arrival:
    """Run Newton's method from random points until it finds a root."""
    chart, parameters = ZeroChart(member.family, l), route(member.numbers[:, 0], member, 1)
    while True:
        points = rng.normal(size=(4096, l, 2)).view(complex)
        for end in polish(chart, parameters, points, np.zeros(len(points))):
            if end and not (arrival := Arrival(chart, end)).is_spurious:
                return arrival


def by_monodromy(member: Member, l: int, rng: np.random.Generator) -> list[Arrival]:
    """Carry the known roots around random loops of parameters, which permute all roots."""
    known, fruitless = [first_root(member, l, rng)], 0
    while fruitless < FRUITLESS_LOOPS:
        stops = [member, random_member(member.family, rng), random_member(member.family, rng)]
        carried = known
        for here, there in zip(stops, stops[1:] + stops[:1], strict=True):
            if carried:
                bundle = Bundle(here.numbers[:, 0], as_rows(carried), there, 1)
                bundle.resolve(EFFORTS[:1])
                carried = bundle.arrivals(Status.REGULAR)
        both = known + carried
        distinct = [both[group[0]] for group in coinciding(both, [x.end.accuracy for x in both])]
        known, fruitless = distinct, 0 if len(distinct) > len(known) else fruitless + 1
    return known


def specialise(start: Start, member: Member) -> Start:
    """Track the generic roots to a member of a special family."""
    p, q, power = member.family.expand(member.numbers[:, 0])
    target = Member(Family.generic(member.family.k), np.array([*p[1:], *q[1:], power])[:, None], HORIZON)
    roots = {}
    for l, rows in start.roots.items():
        bundle = Bundle(start.numbers, rows, target, 1, threads=2)
        bundle.resolve()
        if bundle.count(Status.FAILED) or bundle.count(Status.SINGULAR):
            raise SystemExit(f"{member.family}, l = {l}: not every path is regular or diverges")
        roots[l] = as_rows(bundle.arrivals(Status.REGULAR))
    return Start(member.numbers[:, 0], roots)


def regenerate(k: int) -> None:
    rng, generic = np.random.default_rng(k), Family.generic(k)
    member = random_member(generic, rng)
    found = {l: by_monodromy(member, l, rng) for l in range(1, k + 1)}
    start = Start(member.numbers[:, 0], {l: as_rows(roots) for l, roots in found.items()})
    for family in families(k):
        rng = np.random.default_rng([k, *family.degrees, 1])
        special = start if family == generic else specialise(start, random_member(family, rng))
        save_start(family, special)
        print(family, [len(rows) for rows in special.roots.values()], flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("orders", nargs="*", type=int, default=range(1, MAX_ENUMERATED_ORDER + 1))
    for order in parser.parse_args().orders:
        regenerate(order)

"""The stored roots of one generic complex member of each family, where every path starts."""

import functools
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from homotopy_fb._base.arrays import Complexes, Integers, Records, frozen
from homotopy_fb._base.errors import InputError
from homotopy_fb._homotopy.solver.family import Family

# The number of roots grows as 4^k, and they are stored up to this order.
MAX_ENUMERATED_ORDER = 5
FOLDER = Path(__file__).with_name("generic_roots")


@dataclass(frozen=True, eq=False)
class Start:
    """A member's numbers, and for each l its roots as rows x_1 … x_l.

    A stand-in also has the records of its family's paths that ``diverged`` on the way to it.
    """

    numbers: Complexes
    roots: dict[int, Complexes]
    diverged: Records | tuple[()] = ()

    @functools.cached_property
    def ls(self) -> Integers:
        """The l of each root, when all are listed in turn."""
        return np.repeat(list(self.roots), [len(rows) for rows in self.roots.values()])


def require_enumerable(order: int) -> None:
    if order > MAX_ENUMERATED_ORDER:
        raise InputError(
            f"the channel has order {order}, and roots are enumerated up to order "
            f"{MAX_ENUMERATED_ORDER}; the direct method gives the capacity at this order"
        )


def random_numbers(count: int, rng: np.random.Generator) -> Complexes:
    """Numbers near the unit circle, which give roots of moderate size, far from each other."""
    return rng.uniform(0.7, 1.3, count) * np.exp(2j * np.pi * rng.random(count))


def _path(family: Family) -> Path:
    return FOLDER / f"k{family.k}-q{''.join(map(str, family.degrees)) or 0}.npz"


@functools.cache
def load_start(family: Family) -> Start:
    with np.load(_path(family)) as stored:
        roots = {l: frozen(stored[f"l{l}"], complex) for l in range(1, family.k + 1)}
        return Start(frozen(stored["numbers"], complex), roots)


def save_start(family: Family, start: Start) -> None:
    arrays = {"numbers": start.numbers, **{f"l{l}": roots for l, roots in start.roots.items()}}
    np.savez(_path(family), allow_pickle=False, **arrays)


def generic_count(k: int, l: int) -> int:
    """The number of roots with l zeros that a generic channel of order k has."""
    return len(load_start(Family.generic(k)).roots[l])


@functools.cache
def lost_counts(family: Family) -> tuple[int, ...]:
    """For each l, how many roots fewer than a generic channel the family has."""
    return tuple(generic_count(family.k, l) - len(x) for l, x in load_start(family).roots.items())

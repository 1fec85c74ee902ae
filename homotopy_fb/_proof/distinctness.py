"""Prove that listed roots exist and are distinct."""

import cmath
from dataclasses import dataclass

from flint import acb

from homotopy_fb._channel.channel import Channel, enclosure
from homotopy_fb._errors import InputError
from homotopy_fb._precision import precision
from homotopy_fb._proof.krawczyk import enclose, refine
from homotopy_fb._results.roots import Root, RootSet
from homotopy_fb._solvers.generic import generic_count
from homotopy_fb._solvers.protocol import Status
from homotopy_fb._systems.coefficient_form import Unknowns

# Precisions to try in turn; huge or clustered roots need the higher ones.
BITS = (256, 1024, 4096)
# The proved root must agree with the listed one to this relative error.
AGREEMENT = 1e-10


@dataclass(frozen=True)
class RootCertificate:
    """How many of a set's roots are proved.

    Attributes
    ----------
    proved : int
        This many listed roots are proved to be distinct, regular roots of the coefficient form.
    regular : int
        The number of regular roots that are listed.
    generic : int
        The number that a generic channel of this order has. It is numerical evidence, not proved.
    """

    proved: int
    regular: int
    generic: int


def _box(channel: Channel, root: Root) -> Unknowns | None:
    for bits in BITS:
        with precision(bits):
            balls = enclosure(channel, bits)
            a = [(acb(x) + y).mid() for x, y in zip(root.a, root.a_correction, strict=True)]
            refined = refine(a, acb(root.water_level), balls, bits)
            if box := refined and enclose(refined, balls, bits):
                moved = max(abs(complex(x) - y) for x, y in zip(box.a, root.a, strict=True))
                return box if moved <= AGREEMENT * max(map(abs, root.a)) else None
    return None


def certify_roots(roots: RootSet) -> RootCertificate:
    """Enclose each regular root in a box by Krawczyk's test, and count the disjoint boxes.

    Parameters
    ----------
    roots : RootSet
        The result of `roots`.

    Returns
    -------
    RootCertificate
    """
    if not isinstance(roots, RootSet):
        raise InputError(f"expected the result of roots(), not a {type(roots).__name__}")
    # A solution of the paper's systems that is no root of the coefficient form has no water level.
    regular = [x for x in roots if x.status == Status.REGULAR and not cmath.isnan(x.water_level)]
    kept: dict[int, list[list[acb]]] = {root.l: [] for root in regular}
    for root in regular:
        if box := _box(roots.channel, root):
            balls = box.flat()
            if not any(all(map(acb.overlaps, balls, other)) for other in kept[root.l]):
                kept[root.l].append(balls)
    k = roots.channel.order
    generic = sum(generic_count(k, l) for l in range(1, k + 1))
    return RootCertificate(sum(map(len, kept.values())), len(regular), generic)

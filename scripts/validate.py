"""Check the solvers on seeded random channels, and exit 1 if a target is missed."""

import argparse
import functools
import sys
from collections.abc import Callable, Sequence

import loky
import numpy as np

import homotopy_fb as hfb

import random_channels

AGREEMENT = 1e-11
# The dual bound is computed from the filter rounded to doubles, and by quadrature.
BOUND_RELATIVE, BOUND_ABSOLUTE = 1e-9, 1e-12


def enumeration_fault(index: int) -> str:
    """What is wrong with the answer for one hard channel, if anything."""
    channel = random_channels.hard(index)
    try:
        found = hfb.roots(channel, hfb.Native(threads=1))
        result = hfb.capacity(channel, "direct")
    except hfb.SolveError as error:
        return f"{channel}: {error}"
    if found.failed or not found.optimum:
        return f"{channel}: {found.failed} failed paths, optimum {found.optimum}"
    nats, best = found.optimum.nats, found.optimum
    optimal = [0, *np.real(best.n) * channel.gain], [1, *np.real(best.a)]
    check, slack = hfb.check_filter(channel, optimal), BOUND_RELATIVE * nats + BOUND_ABSOLUTE
    faults = {
        "the direct method differs": abs(result.nats / nats - 1) > AGREEMENT,
        "the filter has another rate": abs(check.nats - nats) > slack,
        "the filter has another power": abs(check.power / channel.power - 1) > 1e-6,
        "the upper bound does not meet it": not 0 <= check.upper_nats - nats <= slack,
    }
    return "; ".join(f"{channel}: {fault}" for fault, present in faults.items() if present)


def direct_fault(k: int, index: int) -> str:
    try:
        hfb.capacity(random_channels.high_order(k, index), "direct")
    except hfb.SolveError as error:
        return f"order {k}, channel {index}: {error}"
    return ""


def iteration_fault(index: int) -> str:
    channel = random_channels.hard(index)
    gap = hfb.capacity(channel).nats - hfb.iterate(channel, seed=index).nats
    return "" if -1e-14 <= gap <= 1e-6 else f"{channel}: {gap:.1e} nats short"


def _passes(title: str, fault: Callable[[int], str], count: int, wanted: float) -> bool:
    faults: Sequence[str] = list(
        filter(None, loky.get_reusable_executor().map(fault, range(count)))
    )
    print(*faults, f"{title}: {count - len(faults)} of {count} pass", sep="\n", flush=True)
    return len(faults) <= (1 - wanted) * count


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["enumeration", "direct", "iteration"])
    parser.add_argument(
        "--count", type=int, default=2000, help="a quarter of it after the first part"
    )
    options, results = parser.parse_args(), []
    if "enumeration" in options.parts:
        results.append(_passes("Enumeration", enumeration_fault, options.count, 1))
    for order in (10, 20, 50) if "direct" in options.parts else ():
        at_order = functools.partial(direct_fault, order)
        results.append(_passes(f"Direct, order {order}", at_order, options.count // 4, 0.99))
    if "iteration" in options.parts:
        results.append(_passes("Iteration", iteration_fault, options.count // 4, 0.95))
    sys.exit(0 if results and all(results) else 1)

"""Lay recorded expressions out as instructions for `machine`."""

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from homotopy_fb._base.arrays import Reals
from homotopy_fb._homotopy.solver.tracker import machine
from homotopy_fb._homotopy.solver.tracker.expressions import Expression, Kind
from homotopy_fb._homotopy.solver.tracker.lanes import WIDTH

# In bytes. A row of lanes that straddles two cache lines takes two loads.
_CACHE_LINE = 64

# An operation and its a, b and c; and the same with the expression that it computes.
Instruction = tuple[int, Expression, Expression, Expression]
Assignment = tuple[Expression, Instruction]


@dataclass(frozen=True, eq=False)
class Program:
    """Instructions, and the slots of memory that they work on. The first slots hold the inputs."""

    code: machine.Words
    inputs: int
    slots: int
    constants: dict[int, complex]

    def memory(self, limbs: int) -> Reals:
        """Aligned room for a run, indexed by slot, limb, real or imaginary part, and lane.

        The last two slots are the machine's scratch space.
        """
        shape = (self.slots + 2, limbs, 2, WIDTH)
        size = shape[0] * limbs * 2 * WIDTH
        room = np.zeros(size + _CACHE_LINE // 8)
        start = -room.ctypes.data % _CACHE_LINE // 8
        memory = room[start : start + size].reshape(shape)
        for slot, value in self.constants.items():
            memory[slot, 0, 0], memory[slot, 0, 1] = value.real, value.imag
        return memory


def _uses(outputs: Sequence[Expression]) -> Counter[Expression]:
    uses = Counter[Expression]()
    waiting = list(outputs)
    while waiting:
        node = waiting.pop()
        uses[node] += 1
        if uses[node] == 1:
            waiting += node.arguments
    return uses


def _instruction(node: Expression, uses: Counter[Expression]) -> Instruction:
    """Write a node as an instruction. A sum takes in a product that nothing else needs."""
    zero = node.graph.zero
    first, *rest = node.arguments

    def is_own_product(term: Expression) -> bool:
        return term.kind is Kind.MULTIPLY and uses[term] == 1

    match node.kind:
        case Kind.MULTIPLY:
            return machine.MULTIPLY, first, rest[0], zero
        case Kind.PICK:
            return machine.PICK, first, rest[0], rest[1]
        case Kind.INVERT | Kind.SIZE:
            return machine.INVERT if node.kind is Kind.INVERT else machine.SIZE, first, zero, zero
    adds = node.kind is Kind.ADD
    base, term = first, rest[0]
    if adds and not is_own_product(term):
        base, term = term, base
    if not is_own_product(term):
        return machine.ADD if adds else machine.SUBTRACT, term, node.graph.one, base
    a, b = term.arguments
    return machine.ADD_PRODUCT if adds else machine.SUBTRACT_PRODUCT, a, b, base


def _chains(results: Sequence[Expression]) -> list[list[Assignment]]:
    """The assignments that the results need, in order: singly, or as a chained pair."""
    uses = _uses(results)
    needed = set(results)
    chains = []
    for node in sorted(uses, key=lambda node: -node.index):
        if node not in needed or not node.arguments:
            continue
        operation, a, b, c = _instruction(node, uses)
        chain = [(node, (operation, a, b, c))]
        if operation == machine.ADD_PRODUCT and c.arguments and uses[c] == 1:
            before = _instruction(c, uses)
            if before[0] in (machine.ADD_PRODUCT, machine.MULTIPLY):
                chain.insert(0, (c, (before[0] + machine.CHAINED, *before[1:])))
        needed.update((a, b), chain[0][1][1:])
        chains.append(chain)
    return chains[::-1]


def _interleaved(chains: list[list[Assignment]]) -> Iterator[Assignment]:
    """Put independent instructions side by side, and like ones together."""
    depth: dict[Expression, int] = {}
    for chain in chains:
        operands = (x for _, instruction in chain for x in instruction[1:])
        depth[chain[-1][0]] = 1 + max(depth.get(x, 0) for x in operands)
    for chain in sorted(chains, key=lambda chain: (depth[chain[-1][0]], chain[0][1][0])):
        yield from chain


def lay_out(inputs: Sequence[Expression], results: dict[Expression, Expression]) -> Program:
    """Make the program that computes each result and, at its end, writes it over an input."""
    zero = inputs[0].graph.zero
    assignments = list(_interleaved(_chains(list(results.values()))))
    assignments += [(to, (machine.PICK, zero, zero, value)) for to, value in results.items()]

    # Allocate slots by linear scan: one is free again after the last use of its value.
    last_use = {x: i for i, (_, instruction) in enumerate(assignments) for x in instruction[1:]}
    constants = [x for x in last_use if x.kind is Kind.CONSTANT]
    slot = {node: i for i, node in enumerate([*inputs, *constants])}
    unused = itertools.count(len(slot))
    free: list[int] = []
    words = []
    for i, (node, (operation, *operands)) in enumerate(assignments):
        if node not in slot:
            slot[node] = free.pop() if free else next(unused)
        words.append(machine.encoded(operation, slot[node], *(slot[x] for x in operands)))
        free += [slot[x] for x in dict.fromkeys(operands) if x.arguments and last_use[x] == i]
    code = np.array(words + [machine.END] * machine.READ_AHEAD, np.uint64).view(np.int64)
    return Program(code, len(inputs), next(unused), {slot[x]: complex(x.value) for x in constants})

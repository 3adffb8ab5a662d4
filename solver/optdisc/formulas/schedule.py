"""Turns a graph into steps, each distinct one once, and runs them on arrays in pieces that fit in memory."""

import math
import threading
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from functools import lru_cache, partial
from typing import Any

import numpy as np

from optdisc.arrays import Floats
from optdisc.formulas.buffers import Layout, Step
from optdisc.formulas.graph import INPUT, Node, Number, Operation, all_finite, has_errors, in_order
from optdisc.formulas.memory import MOST_WORKING_NUMBERS
from optdisc.formulas.values import NUM, UNSURE

_LEAST_BLOCK = 256
_AMPLE_BLOCK = 70_000
"""Beyond this, longer arrays save no time on calls, and lose some by falling out of the cache."""
_SHORT_BLOCK, _MANY_STEPS = 14_000, 200
_SHORT_RUNS = threading.RLock()
"""On short arrays, threads mostly pass the interpreter's lock to and fro, so they take turns instead."""
_MOST_LAYOUTS = 16
"""Each serves one way of spreading the inputs over axes."""
_COST_OF_CARE = 1


class Schedule:
    """Threads can share it."""

    def __init__(self, outputs: Sequence[Number], inner: bool = False, careful: bool = False) -> None:
        """`inner` outputs are read by further steps; `careful` ones have the right kinds of errors."""
        nodes = in_order(outputs)
        sensitive, exacting = _needs(nodes, outputs if inner else (), outputs if careful else ())
        constants: dict[int, Floats] = {}
        self._inputs: dict[int, int] = {}
        known: dict[object, int] = {}
        slots: dict[Number, int] = {}

        def slot_of(number: Number) -> int:
            if number not in slots:
                slots[number] = known[number] = len(known)
                constants[slots[number]] = np.array(number)
            return slots[number]

        found: dict[int, tuple[Operation, tuple[int, ...], int]] = {}
        exact: set[int] = set()
        for node in nodes:
            operation = node.operation
            if operation is INPUT:
                index = node.reads.bit_length() - 1
                slots[node] = self._inputs[index] = known.setdefault(("input", index), len(known))
                continue
            if operation.unsnapped and node not in sensitive:
                operation = operation.unsnapped
            arguments = tuple(map(slot_of, node.arguments))
            result = slots[node] = known.setdefault((operation, arguments), len(known))
            found.setdefault(result, (operation, arguments, node.reads))
            if node in exacting:
                exact.add(result)
        self._reads = [output.reads if isinstance(output, Node) else 0 for output in outputs]
        results = [slot_of(output) for output in outputs]
        self._steps, self.peak = _with_lifetimes(found, exact, set(results))
        self._layout = lru_cache(_MOST_LAYOUTS)(
            partial(Layout, self._steps, constants, self._inputs, results)
        )
        self.cost = sum(step.operation.passes for step in self._steps) + _COST_OF_CARE * len(exact)

    def share_reading(self, index: int) -> float:
        """Of the cost, in the steps that this input reaches."""
        return sum(step.operation.passes for step in self._steps if step.reads >> index & 1) / max(
            self.cost, 1
        )

    def __call__(self, values: Sequence[Any]) -> list[Floats]:
        return self._in_blocks({index: _clean(values[index]) for index in self._inputs})

    def run(self, values: Sequence[Any]) -> list[Floats]:
        """For arrays that other steps have made."""
        return self._run({index: values[index] for index in self._inputs})

    def _in_blocks(self, inputs: dict[int, Floats]) -> list[Floats]:
        """Halve the longest axis until the arrays that are alive at once are few enough."""
        shape = np.broadcast_shapes(*{array.shape for array in inputs.values()})
        size = math.prod(shape)
        if size <= _LEAST_BLOCK or (size <= _AMPLE_BLOCK and size * self.peak <= MOST_WORKING_NUMBERS):
            with _SHORT_RUNS if size < _SHORT_BLOCK and len(self._steps) > _MANY_STEPS else nullcontext():
                return self._run(inputs)
        axis = int(np.argmax(shape)) - len(shape)
        cut = {index for index, array in inputs.items() if array.ndim >= -axis and array.shape[axis] > 1}
        middle = (shape[axis] + 1) // 2
        halves = [
            self._in_blocks(
                inputs | {i: inputs[i].swapaxes(axis, -1)[..., half].swapaxes(axis, -1) for i in cut}
            )
            for half in (slice(middle), slice(middle, None))
        ]
        moved = sum(1 << index for index in cut)
        return [
            np.concatenate(pair, axis) if reads & moved else pair[0]
            for reads, pair in zip(self._reads, zip(*halves, strict=True), strict=True)
        ]

    def _run(self, inputs: dict[int, Floats]) -> list[Floats]:
        shapes = list(dict.fromkeys(array.shape for array in inputs.values()))
        groups = tuple(shapes.index(array.shape) for array in inputs.values())
        return self._layout(groups).run(list(inputs.values()), shapes)


def _clean(value: Any) -> Floats:
    array = np.asarray(value, dtype=float)
    return array if all_finite(array) else np.where(np.isfinite(array), array, NUM)


def _needs(
    nodes: list[Node], read_on: Sequence[Number], exact: Sequence[Number]
) -> tuple[set[Node], set[Node]]:
    """The nodes where a rounding error in place of 0 could matter, and those whose kinds of errors do."""
    unsure: set[Number] = {UNSURE}
    for node in nodes:
        if node.operation.unsure or not unsure.isdisjoint(node.arguments):
            unsure.add(node)
    sensitive: set[Any] = set(read_on)
    every_kind: set[Any] = set(exact)
    only_unsure: set[Any] = set()
    for node in reversed(nodes):
        operation, arguments = node.operation, node.arguments
        if node in every_kind or operation.reads_kind:
            every_kind.update(arguments)
        if node in unsure and (operation.catches or node in only_unsure):
            only_unsure.update([node], unsure.intersection(arguments))
        if node in sensitive or not operation.smooth:
            sensitive.update(arguments)
        elif len(operation.smooth) < len(arguments):
            sensitive.update(each for place, each in enumerate(arguments) if place not in operation.smooth)
    return sensitive, every_kind | only_unsure


def _with_lifetimes(
    found: dict[int, tuple[Operation, tuple[int, ...], int]], exact: set[int], outputs: set[int]
) -> tuple[list[Step], int]:
    """The steps, and the most arrays that are alive at once."""
    alive = set(outputs)
    steps = []
    peak = 1
    for result, (operation, arguments, reads) in reversed(found.items()):
        dead = [place for place in dict.fromkeys(arguments) if place in found and place not in alive]
        alive.update(dead)
        peak = max(peak, len(alive) + operation.scratch)
        alive.discard(result)
        steps.append(Step(operation, _call(operation, result in exact), arguments, result, reads, dead))
    return steps[::-1], peak


def _call(operation: Operation, exact: bool) -> Callable[..., Any]:
    if operation.fast is None:
        return partial(_slowly, operation)
    return partial(_carefully, operation) if exact else operation.fast


def _slowly(operation: Operation, *arguments: Any, out: Any) -> None:
    out[...] = operation.calculate(arguments)


def _carefully(operation: Any, *arguments: Any, out: Any) -> None:
    """The kinds of errors need working out only if there are any."""
    operation.fast(*arguments, out=out)
    if any(map(has_errors, arguments)) if operation.catches else not all_finite(out):
        out[...] = operation.calculate(arguments)

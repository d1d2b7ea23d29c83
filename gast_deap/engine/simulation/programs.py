"""Dispatching rules as small programs, which one kernel interprets. No rule needs compiling."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from gast_deap.compiling.kernels import Array, helper, inlined
from gast_deap.engine.arrays.shop import record_type


class WaitingJob(NamedTuple):
    """What a rule sees of an operation in a free machine's queue. Times are working minutes."""

    work: float  # on this machine, without ``setup``
    remaining_work: float  # this operation's, and that of the steps from it to the order's end
    remaining_steps: float  # their number, including this one
    time_to_due: float  # negative once the order is overdue
    slack: float  # ``time_to_due`` less ``remaining_work``
    waiting: float  # since its parts arrived
    weight: float  # the order's tardiness cost
    setup: float  # that depends on the machine's previous job
    queue_work: float  # of all jobs in this queue, including this one
    queue_length: float
    next_work: float  # of the next step, or 0
    next_queue_work: float  # in the shortest queue of the next step's machines
    order_work: float  # of all the order's operations that have not begun


@inlined
def add(first: float, second: float) -> float:
    return first + second


@inlined
def sub(first: float, second: float) -> float:
    return first - second


@inlined
def mul(first: float, second: float) -> float:
    return first * second


@inlined
def div(first: float, second: float) -> float:
    """Protected, as is usual in genetic programming."""
    return first / second if second != 0 else 1.0


@inlined
def least(first: float, second: float) -> float:
    return first if first < second else second


@inlined
def most(first: float, second: float) -> float:
    return first if first > second else second


@inlined
def neg(value: float) -> float:
    return -value


@inlined
def log(value: float) -> float:
    return math.log(value) if value > 0 else -math.inf


BINARY: dict[str, Callable[..., float]] = {
    "add": add,
    "sub": sub,
    "mul": mul,
    "div": div,
    "min": least,
    "max": most,
}
UNARY: dict[str, Callable[..., float]] = {"neg": neg, "log": log}
ATTRIBUTES = len(WaitingJob._fields)
CODES = {name: code for code, name in enumerate((*WaitingJob._fields, *BINARY, *UNARY))}
ADD, SUB, MUL, DIV, MIN, MAX, NEG, LOG, CONSTANT = range(ATTRIBUTES, len(CODES) + 1)
INSTRUCTION = record_type(code=np.int64, constant=np.float64)
DEEPEST = 100  # rows of the stack. Python itself cannot parse a tree that needs more
RESULT = ATTRIBUTES  # the table's row that ends up holding the priorities

Token = str | float

# In prefix notation, as DEAP stores its trees.
NAMED_RULES: dict[str, tuple[Token, ...]] = {
    "due_date": ("time_to_due",),
    "slack": ("slack",),
    "spt": ("work",),
    "critical_ratio": ("div", "time_to_due", "remaining_work"),
    # Baker and Kanet's modified operation due date.
    "mod": ("add", "work", "max", "slack", 0.0),
    # Vepsalainen and Morton's apparent tardiness cost, with a look-ahead of 2. This is its negative
    # logarithm, which ranks alike and does not underflow.
    "atc": (
        *("add", "sub", "log", "work", "log", "weight"),
        *("div", "max", "slack", 0.0, "mul", 2.0, "div", "queue_work", "queue_length"),
    ),
}


def program_of(tokens: Iterable[Token]) -> Array:
    """From an expression in prefix notation. The kernel checks nothing, so this does."""
    instructions, height = [], 0
    for token in reversed(list(tokens)):
        arity = 2 if token in BINARY else 1 if token in UNARY else 0
        if not arity <= height < DEEPEST:
            raise ValueError("the rule is not a whole expression, or is nested too deeply")
        height += 1 - arity
        instructions.append((CODES[token], 0.0) if isinstance(token, str) else (CONSTANT, token))
    if height != 1:
        raise ValueError("the rule is not a whole expression")
    return np.array(instructions, INSTRUCTION)


@inlined
def _applied(code: int, first: float, second: float) -> float:
    if code == ADD:
        return add(first, second)
    if code == SUB:
        return sub(first, second)
    if code == MUL:
        return mul(first, second)
    if code == DIV:
        return div(first, second)
    return least(first, second) if code == MIN else most(first, second)


@helper
def run_program(program: Array, table: Array, count: int) -> None:
    """For ``count`` jobs at once. The table's first rows are attributes, and the rest a stack."""
    top = RESULT - 1
    for instruction in program:
        code = instruction.code
        if code < ATTRIBUTES or code == CONSTANT:
            top += 1
            for job in range(count):
                table[top, job] = instruction.constant if code == CONSTANT else table[code, job]
        elif code in (NEG, LOG):
            for job in range(count):
                table[top, job] = neg(table[top, job]) if code == NEG else log(table[top, job])
        else:
            top -= 1
            for job in range(count):
                table[top, job] = _applied(code, table[top + 1, job], table[top, job])

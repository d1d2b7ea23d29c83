"""The tablets' events, and the runs and breakdowns that they add up to.

Events only add. They count in the order of their times, however late or often they come.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from fractions import Fraction
from typing import Any, NamedTuple

from .basics import Exact, OperationKey
from .rounding import exact, excess

START, COUNT, SCRAP, STOP, DONE = "start", "count", "scrap", "stop", "done"
DOWN, UP, RETRACT = "down", "up", "retract"
JOB_KINDS = (START, COUNT, SCRAP, STOP, DONE)
EVENT_KINDS = (*JOB_KINDS, DOWN, UP, RETRACT)
RUNNING, STOPPED = "running", "stopped"

When = Any  # a datetime, or minutes in a shop without dates


class FloorEvent(NamedTuple):
    id: str
    at: When
    kind: str
    job: OperationKey | None = None
    machine: str | None = None
    crew: str | None = None
    quantity: Exact | None = None
    until: When = None
    reference: str | None = None

    @classmethod
    def of(cls, row: Mapping[str, Any]) -> "FloorEvent":
        """From a row as a tablet sends it. Raises ``ValueError``."""
        texts = {name: str(cell) for name, cell in row.items() if cell not in (None, "")}
        job = None
        if texts.keys() >= {"order", "part", "step"}:
            step = _amount("step", texts["step"])
            job = texts["order"], texts["part"], step if isinstance(step, int) else float(step)
        event = cls(
            texts.get("id", ""),
            _when("at", texts.get("at", "")),
            texts.get("kind", ""),
            job,
            texts.get("machine"),
            texts.get("crew"),
            _amount("quantity", texts["quantity"]) if "quantity" in texts else None,
            _when("until", texts["until"]) if "until" in texts else None,
            texts.get("reference"),
        )
        if fault := event.fault():
            raise ValueError(fault)
        return event

    def fault(self) -> str | None:
        if not self.id:
            return "id is blank"
        if self.kind not in EVENT_KINDS:
            return f'kind "{self.kind[:40]}" must be one of {", ".join(EVENT_KINDS)}'
        if self.kind in JOB_KINDS and self.job is None:
            return f'"{self.kind}" needs an order, a part and a step'
        if self.kind in (COUNT, SCRAP) and self.quantity is None:
            return f'"{self.kind}" needs a quantity'
        if self.kind in (DOWN, UP) and not self.machine:
            return f'"{self.kind}" needs a machine'
        if self.kind == RETRACT and not self.reference:
            return '"retract" needs the id of an event as its reference'
        return None


def _amount(name: str, text: str) -> Exact:
    try:
        if 0 <= float(text) < math.inf:
            return exact(Fraction(str(float(text))))
    except ValueError:
        pass
    raise ValueError(f'{name} "{text[:40]}" must be a number, and not negative')


def _when(name: str, text: str) -> When:
    try:
        return int(text) if text.isdecimal() else datetime.fromisoformat(text).replace(tzinfo=None)
    except ValueError:
        raise ValueError(f'{name} "{text[:40]}" is no time such as 2027-01-04 08:30:00') from None


class Run(NamedTuple):
    """One stretch of work on a job. ``good`` is None if nobody has counted.

    Unless it ``has_start``, it began in some other way, or nobody said when.
    """

    start: When
    has_start: bool
    end: When = None
    state: str = RUNNING
    good: Exact | None = None
    scrap: Exact | None = None
    counted: Exact | None = None  # the good pieces at the last count while it ran
    counted_at: When = None
    machine: str | None = None
    crew: str | None = None
    events: tuple[str, ...] = ()


class Breakdown(NamedTuple):
    """``until`` is the latest estimate. It has not ``ended`` before somebody says so."""

    machine: str
    since: When
    until: When = None
    ended: When = None
    events: tuple[str, ...] = ()


def runs_of(
    events: Iterable[FloorEvent],
    booked: Iterable[FloorEvent] = (),
    taken_off: Mapping[OperationKey, Sequence[When]] = {},
) -> dict[OperationKey, list[Run]]:
    """A job whose events were all retracted has an empty list.

    ``booked`` are ends that a planner has reported. They only end a run that is open then.
    A run that a replan has ``taken_off`` its machine stays open, but a later start begins another.
    """
    events, ends = list(events), set(booked)
    runs: dict[OperationKey, list[Run]] = {
        event.job: [] for event in events if event.job and event.kind in JOB_KINDS
    }
    for event in _standing([*sorted(ends, key=lambda one: one.id), *events]):
        if event.job is None or event.kind not in JOB_KINDS:
            continue
        own = runs.get(event.job, [])
        if event in ends:
            if own and own[-1].state == RUNNING:
                own[-1] = _while_running(own[-1], event)
            continue
        if not own or _begins_anew(own[-1], event, taken_off.get(event.job, ())):
            own.append(Run(event.at, has_start=event.kind == START))
        run = own[-1]
        run = _while_running(run, event) if run.state == RUNNING else _after_its_end(run, event)
        own[-1] = run._replace(
            machine=run.machine or event.machine,
            crew=run.crew or event.crew,
            events=(*run.events, event.id),
        )
    return runs


def _begins_anew(last: Run, event: FloorEvent, taken_off: Sequence[When]) -> bool:
    is_off = last.start < event.at and any(last.start <= when <= event.at for when in taken_off)
    return event.kind == START and (last.state != RUNNING or is_off)


def _while_running(run: Run, event: FloorEvent) -> Run:
    if event.kind == COUNT:
        return run._replace(good=event.quantity, counted=event.quantity, counted_at=event.at)
    if event.kind == SCRAP:
        return run._replace(scrap=(run.scrap or 0) + (event.quantity or 0))
    if event.kind == STOP:
        good = (run.good or 0) if event.quantity is None else event.quantity
        return run._replace(end=event.at, state=STOPPED, good=good)
    if event.kind == DONE:
        return run._replace(end=event.at, state=DONE, good=event.quantity)
    return run


def _after_its_end(run: Run, event: FloorEvent) -> Run:
    """Another tablet may not have heard of the end. Only what it adds counts."""
    if event.kind == SCRAP:
        lost = event.quantity or 0
        good = None if run.good is None else excess(run.good, lost)
        return run._replace(good=good, scrap=(run.scrap or 0) + lost)
    if event.kind == DONE and run.state == STOPPED:
        good = None if event.quantity is None else max(event.quantity, run.good or 0)
        return run._replace(end=event.at, state=DONE, good=good)
    if event.kind == DONE and run.good is None:
        return run._replace(good=event.quantity)
    return run


def breakdowns_of(events: Iterable[FloorEvent]) -> list[Breakdown]:
    ended: list[Breakdown] = []
    lasting: dict[str, Breakdown] = {}
    for event in _standing(list(events)):
        machine = event.machine or ""
        if event.kind == DOWN:
            known = lasting.get(machine) or Breakdown(machine, event.at)
            until = known.until if event.until is None else event.until
            lasting[machine] = known._replace(until=until, events=(*known.events, event.id))
        elif event.kind == UP and machine in lasting:
            known = lasting.pop(machine)
            ended.append(known._replace(ended=event.at, events=(*known.events, event.id)))
    return [*ended, *lasting.values()]


def _standing(events: list[FloorEvent]) -> list[FloorEvent]:
    """Each once, and by time. Events of one time keep the order in which they came."""
    retracted = {event.reference for event in events if event.kind == RETRACT}
    first: dict[str, FloorEvent] = {}
    for event in events:
        if event.id not in retracted:
            first.setdefault(event.id, event)
    return sorted(first.values(), key=lambda event: event.at)

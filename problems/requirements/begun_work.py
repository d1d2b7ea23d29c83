"""The times of work that has begun: when it ends, and what it conflicts with."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction

from gast_deap.problems import limits
from gast_deap.problems.errors import Findings
from gast_deap.problems.model import Exact, Operation, Option, Placement, Problem
from gast_deap.problems.model.history import ASSUMED, IMPLIED, Spell, Work
from gast_deap.problems.model.teams import SEPARATOR, names_in
from gast_deap.problems.placing.entries import Entry, place_entries, row_of
from gast_deap.problems.placing.placer import Tool, arrival_after, running_until
from gast_deap.problems.time.hours import NEVER

from .jobs import Job

LOADING_MINUTES = 15  # lots that are reported to start within these are one load

OptionsFor = Callable[[Operation, Exact], tuple[Option, ...]]


def in_proportion(op: Operation, quantity: Exact) -> tuple[Option, ...]:
    """``OptionsFor`` a problem whose routing is not at hand."""

    def resized(way: Option) -> Option:
        run = (way.duration - way.setup) * quantity / op.quantity
        duration = math.ceil(round(way.setup + run, 9))
        share = way.share * Fraction(quantity) / op.quantity
        return way.lasting(duration)._replace(run=math.ceil(round(run, 9)), share=share)

    return tuple(map(resized, op.options))


def place_of(spell: Spell) -> Placement:
    return Placement(spell.machine, spell.start, spell.end, spell.arrival, spell.crew)


def unit_named(
    name: str | None, units: Mapping[str, object], groups: Mapping[str, object]
) -> str | None:
    """Today's name for a machine or a member, whose count may have changed. None if it is gone."""
    names = (name, (name or "").rpartition("#")[0])
    return next((one for one in names if one and (one in units or one in groups)), None)


def crew_named(problem: Problem, crew: str | None) -> str | None:
    if crew and names_in(crew, problem.crew_names):
        return crew
    parts = (crew or "").split(SEPARATOR)
    names = [unit_named(part, problem.members_by_name, problem.crews) for part in parts]
    return SEPARATOR.join(filter(None, names)) or None


def put_on_units(problem: Problem, jobs: Sequence[Job]) -> None:
    """Give each spell a single machine and member, and its arrival. Jobs are the operations'."""
    found, entries = [], []
    for number, job in enumerate(jobs):
        for at, spell in enumerate(job.spells):
            if spell.basis != IMPLIED:
                machine = unit_named(
                    spell.machine, problem.machines_by_name, problem.machine_groups
                )
                crew = crew_named(problem, spell.crew)
                end = None if spell.is_running else spell.end
                found.append((job, at))
                entries.append(Entry("", job.op.key, number, machine, spell.start, end, None, crew))
    for (job, at), entry, place in zip(
        found, entries, place_entries(problem, entries), strict=True
    ):
        # A setter on record stays, though the job that made his setup needed may be forgotten.
        is_on_record = job.spells[at] in job.recorded and problem.team_of(entry.crew)
        crew = place.crew or (entry.crew if is_on_record else None)
        spell = job.spells[at]._replace(machine=place.machine, crew=crew)
        job.spells[at] = spell if spell.is_running else spell._replace(arrival=place.arrival)


class Clock:
    def __init__(self, problem: Problem, options_for: OptionsFor) -> None:
        self._problem, self._options_for = problem, options_for
        self._turns: dict[str | None, dict[int, list[tuple[Tool, int]]]] = {}

    def note(self, spells: Iterable[tuple[Job, Spell]], traces: Iterable[Work] = ()) -> None:
        """Work that others may follow on one setup, or share a load with."""
        if not self._problem.keeping and not self._problem.sharing:
            return
        known = [
            ((job.op.item, job.op.step), spell, self._alone(job, spell, spell.pieces).duration)
            for job, spell in spells
        ]
        known += (((work.item, work.key[2]), work.spells[0], 0) for work in traces)
        for tool, spell, duration in known:
            if spell.end > spell.start or spell.is_running:
                turns = self._turns.setdefault(spell.machine, {})
                turns.setdefault(spell.start, []).append((tool, duration))

    def way(self, job: Job, spell: Spell, pieces: Exact) -> Option:
        problem, way = self._problem, self._alone(job, spell, pieces)
        group, turns = problem.group_of(spell.machine), self._turns.get(spell.machine, {})
        if group in problem.keeping:
            before = turns.get(
                max((at for at in turns if at < spell.start), default=spell.start - 1), ()
            )
            if any(tool == (job.op.item, job.op.step) for tool, _ in before):
                return way.kept()
        if group in problem.sharing and way.share and not spell.made:
            return way.lasting(max([way.duration, *(one[1] for one in turns.get(spell.start, ()))]))
        return way

    def _alone(self, job: Job, spell: Spell, pieces: Exact) -> Option:
        op = job.op
        if pieces != op.quantity:
            op = op._replace(options=self._options_for(op, pieces))
        return self._problem.way_of(op, place_of(spell))

    def expected_end(self, job: Job, spell: Spell) -> int:
        """It pauses for any downtime. What is not yet made by some time needs only its run."""
        way, start = self.way(job, spell, spell.pieces - spell.made), spell.start
        if spell.made_at is not None:
            way, start = way.kept(), max(start, spell.made_at)
        end = running_until(self._problem, way, spell.machine, start, spell.crew)
        return max(end, spell.end) if spell.basis == ASSUMED else end

    def ending(self, job: Job, spell: Spell, end: int, is_running: bool) -> Spell:
        arrival = arrival_after(self._problem, self.way(job, spell, spell.pieces), end)
        return spell._replace(end=end, arrival=arrival, is_running=is_running)

    def end_loads_together(self, jobs: Sequence[Job]) -> dict[tuple[Job, int], int]:
        """A lot whose end nobody has stated comes out with the last of its load.

        Returns when each load began, by its jobs and their own starts.
        """
        problem, loads = self._problem, dict[str | None, list[list[tuple[Job, int]]]]()
        found = [
            (spell.start, job, at)
            for job in (jobs if problem.sharing else ())
            for at, spell in enumerate(job.spells)
            if problem.group_of(spell.machine) in problem.sharing and job.op.options[0].share
        ]
        open_until: dict[str | None, int] = {}  # the last start that joins its load
        for start, job, at in sorted(found, key=lambda one: one[0]):
            machine, end = job.spells[at].machine, job.spells[at].end
            if start > open_until.get(machine, -NEVER):
                open_until[machine] = min(start + LOADING_MINUTES, max(start, end - 1))
                loads.setdefault(machine, []).append([])
            loads[machine][-1].append((job, at))
        began = {}
        for load in (load for own in loads.values() for load in own):
            start = min(job.spells[at].start for job, at in load)
            end = max(job.spells[at].end for job, at in load)
            for job, at in load:
                spell = job.spells[at]
                began[job, spell.start] = start
                if spell.end < end and (spell.is_running or spell.basis == ASSUMED):
                    job.spells[at] = self.ending(
                        job, spell, end, spell.is_running or end > problem.now
                    )
        return began

    def running_on(self, job: Job, spell: Spell, may_have_ended: bool) -> Spell | None:
        """None if downtime leaves it no time to end."""
        end, now = self.expected_end(job, spell), self._problem.now
        if end > limits.NUMBER:
            return None
        if may_have_ended and max(end, spell.end) <= now:
            return self.ending(job, spell._replace(basis=ASSUMED), max(end, spell.end), False)
        return self.ending(job, spell, max(end, now), True)


def warn_of_conflicts(
    problem: Problem, rows: Sequence[tuple[Entry, Spell, int | None]], findings: Findings
) -> None:
    """Of today's reports, each with its spell, and the start of its load if it can share one."""
    last: dict[str, tuple[Entry, Spell, int | None]] = {}
    for entry, spell, load in sorted(rows, key=lambda row: row[1].start):
        if spell.machine is None:
            continue
        before = last.get(spell.machine)
        group = problem.group_of(spell.machine)
        may_share = before and load is not None and load == before[2]
        if before and before[1].end > spell.start and not (may_share or group in problem.unlimited):
            findings.warn(entry.where, f"overlaps {row_of(before[0])} on {spell.machine}")
        if before is None or before[1].end < spell.end:
            last[spell.machine] = entry, spell, load
        if not spell.is_running and _meets_downtime(problem, spell):
            message = f"{spell.machine} is down between now and this end, which counts all the same"
            findings.warn(entry.where, f"{message}; leave end blank if the downtime delays it")
    if ahead := sorted(
        (spell.start, one.where) for one, spell, _ in rows if spell.start > problem.now
    ):
        others = f", as do {len(ahead) - 1:,} more rows" * (len(ahead) > 1)
        findings.warn(
            ahead[0][1],
            f'starts after the setting "now" ({"minute " * (not problem.calendar)}'
            f"{problem.when(problem.now)}){others}; is that up to date? "
            "To fix work that has not begun, use the table pins",
        )


def _meets_downtime(problem: Problem, spell: Spell) -> bool:
    unit, begin = problem.machines_by_name[spell.machine or ""], max(problem.now, spell.start)
    if spell.end <= begin:
        return False
    is_listed = any(first < spell.end and last > begin for first, last in unit.downtime)
    return is_listed or bool(unit.stops and unit.stops.between(begin, spell.end))

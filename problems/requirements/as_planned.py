"""Work that is taken as begun because it was planned, as far as it could have been."""

from collections.abc import Mapping, Sequence
from functools import cached_property

from gast_deap.problems.model import Exact, OperationKey, Problem
from gast_deap.problems.model.history import ASSUMED, IMPLIED, Spell
from gast_deap.problems.model.rounding import excess
from gast_deap.problems.placing.entries import Entry, place_entries
from gast_deap.problems.placing.placer import freed_at, paused_hours

from .begun_work import Clock, crew_named, place_of, unit_named
from .deliveries import Deliveries
from .jobs import Job


class AsPlanned:
    """``wanted`` has the good pieces on which a successor counted, by a lot's last step."""

    def __init__(
        self,
        problem: Problem,
        jobs: Sequence[Job],
        clock: Clock,
        wanted: Mapping[OperationKey, Exact],
        deliveries: Deliveries | None,
    ) -> None:
        self._problem, self._jobs, self._clock, self._wanted = problem, jobs, clock, wanted
        self._held: dict[str, list[tuple[int, int]]] = {}
        self._on_time: set[Job] = set()
        self.kept_off: list[Job] = []  # by their machines or crews, not by what feeds them
        self._deliveries = deliveries
        self.starved: dict[Job, list[str]] = {}  # each with the items that had not come

    def assume(self) -> None:
        problem = self._problem
        due = [
            (job, row._replace(arrival=None))
            for job in self._jobs
            if (row := self._with_its_load(job.planned)) and row.start < problem.now and job.rest
            if not job.is_spoken_for
        ]
        due.sort(key=lambda pair: pair[1].start)
        for job in self._jobs if due else ():
            for spell in job.spells:
                if spell.basis != IMPLIED and spell.end > due[0][1].start:
                    # It may have kept the setup of work that is yet to be assumed.
                    row = job.planned
                    was_to_keep = row and not row.crew and spell not in job.recorded
                    is_guess = was_to_keep and problem.group_of(spell.machine) in problem.keeping
                    self._hold(job, spell._replace(crew=None) if is_guess else spell)
        rows = [
            row._replace(
                machine=unit_named(row.machine, problem.machines_by_name, problem.machine_groups),
                crew=crew_named(problem, row.crew),
            )
            for _, row in due
        ]
        planned, loads = [], dict[object, list[Job]]()
        for (job, _), row, place in zip(due, rows, place_entries(problem, rows), strict=True):
            # Without the reported work in between, a job may seem to need no setter.
            crew = place.crew or (row.crew if problem.team_of(row.crew) else None)
            good = excess(job.rest, row.scrap or 0)
            spell = Spell(*place[1:4], good, row.scrap or None, place.machine, crew, ASSUMED)
            planned.append((job, row, spell))
            if problem.group_of(place.machine) in problem.sharing:
                loads.setdefault(place[:3], []).append(job)
        self._clock.note((job, spell) for job, _, spell in planned)
        for job in self._jobs if due else ():
            if job.gain > 0:
                self._draw(job, job.spells[-1].start)
        for job, row, spell in planned:
            load = loads.get((spell.machine, *spell[:2]), [job])  # which waits for all its lots
            if not all(self._is_fed(one, spell.start) for one in load):
                continue
            if late := [item for one in load for item in self._late_for(one, spell.start)]:
                self.starved[job] = late
            elif done := self._as_possible(job, spell, row.is_cut_short, row.end is None):
                job.add(done)
                self._draw(job, spell.start)
                if done.end > spell.end:
                    self._hold(job, done)
                else:
                    self._on_time.add(job)
            else:
                self.kept_off.append(job)

    def _late_for(self, job: Job, start: int) -> list[str]:
        return self._deliveries.late_for(job, start) if self._deliveries else []

    def _draw(self, job: Job, start: int) -> None:
        if self._deliveries:
            self._deliveries.draw(job, start)

    @cached_property
    def _reported_loads(self) -> dict[tuple[str | None, int], Spell]:
        """By machine and planned start: a lot of that load, as it was reported today."""
        problem = self._problem
        return {
            (row.machine, row.start): spell
            for job in self._jobs
            if (row := job.planned) and problem.group_of(row.machine) in problem.sharing
            for spell in job.spells[len(job.recorded) :]
            if spell.machine == row.machine
        }

    def _with_its_load(self, row: Entry | None) -> Entry | None:
        """What was planned in one load with a reported lot went in with that."""
        if row is None or not (mate := self._reported_loads.get((row.machine, row.start))):
            return row
        return row._replace(
            start=mate.start, end=None if mate.is_running else mate.end, crew=row.crew and mate.crew
        )

    def _is_fed(self, job: Job, start: int) -> bool:
        """A predecessor that neither the plan nor the floor knows of is passed over."""
        predecessors, short = list(job.predecessors), dict[str, Exact]()
        for one in predecessors:
            if one.rest and (one.planned or one.spells or one.is_spoken_for):
                return False
            if one.rest:
                predecessors += one.predecessors
                continue
            arrivals = (s.end if one in self._on_time else s.arrival for s in one.spells)
            if any(arrival > start for arrival in arrivals):
                return False
            wanted = self._wanted.get(one.op.key, 0)
            short[one.op.item] = short.get(one.op.item, 0) + wanted - one.good
        return all(amount < 1e-9 for amount in short.values())

    def _as_possible(
        self, job: Job, spell: Spell, is_cut_short: bool, has_no_end: bool
    ) -> Spell | None:
        """It ends later if it had to pause, and is None if it could not even begin."""
        problem, (start, end) = self._problem, spell[:2]
        way = self._clock.way(job, spell, spell.pieces)
        hours, first = paused_hours(problem, spell.machine, spell.crew if way.attended else None)
        unit = problem.machines_by_name.get(spell.machine or "")
        is_off = not first.between(start, start + 1) or (unit and start < unit.ready)
        lacks_setter = way.attended and not spell.crew  # it has lost the setup that it was to keep
        if (
            is_off
            or (is_cut_short and end == start)
            or (lacks_setter and way.machine in problem.keeping)
        ):
            return None
        may_pause = is_cut_short or min(h.between(start, end) for h in (hours, first)) < end - start
        if may_pause or has_no_end or end > problem.now:
            end = self._clock.expected_end(job, spell._replace(end=start if has_no_end else end))
        spell = self._clock.ending(job, spell, end, end > problem.now)
        may_share = problem.group_of(spell.machine) in problem.sharing
        is_crowded = any(
            begin < until and start < finish and not (may_share and begin == start)
            for name, until in self._uses(job, spell)
            for begin, finish in self._held.get(name, ())
        )
        return None if is_crowded else spell

    def _hold(self, job: Job, spell: Spell) -> None:
        for name, until in self._uses(job, spell):
            self._held.setdefault(name, []).append((spell.start, until))

    def _uses(self, job: Job, spell: Spell) -> list[tuple[str, int]]:
        machine = self._problem.queue_of(spell.machine)
        uses = [(machine, spell.end)] if machine else []
        if spell.crew:
            way = self._clock.way(job, spell, spell.pieces)
            freed = freed_at(self._problem, way, place_of(spell))
            freed = freed if spell.freed is None else spell.freed
            uses += ((member, freed) for member in self._problem.team_of(spell.crew))
        return uses

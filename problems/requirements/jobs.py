"""The steps of the last plan's lots, and how today's reports change what is known of them."""

from collections.abc import Container, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from gast_deap.problems.errors import Findings
from gast_deap.problems.model import Exact, Operation
from gast_deap.problems.model.history import IMPLIED, REPORTED, Spell, implied, pieces_in, scrap_in
from gast_deap.problems.model.rounding import excess
from gast_deap.problems.placing.entries import Entry, row_of


@dataclass(slots=True, eq=False)
class Job:
    """``total`` pieces come to it. ``planned`` is the last plan's row for those that had not begun.

    No report before ``since`` can be about that row.
    """

    op: Operation
    total: Exact
    since: int
    spells: list[Spell]
    recorded: Sequence[Spell] = ()
    planned: Entry | None = None
    is_spoken_for: bool = False  # a report says what became of that row
    unplanned: Exact = 0  # as its lot's
    is_revised: bool = False  # what it implies must be worked out again
    upstream: "set[Job]" = field(default_factory=set)  # the steps of its lot that lead to it
    step_before: "Job | None" = None  # from which it gets its pieces
    successors: list["Job"] = field(default_factory=list)
    predecessors: list["Job"] = field(default_factory=list)

    @property
    def begun(self) -> Exact:
        return pieces_in(self.spells)

    @property
    def good(self) -> Exact:
        return self.begun - scrap_in(self.spells)

    @property
    def rest(self) -> Exact:
        return excess(self.total, self.begun)

    @property
    def gain(self) -> Exact:
        """The pieces that have begun since the record."""
        return self.begun - pieces_in(self.recorded)

    @property
    def has_advanced(self) -> bool:
        return self.gain > 0 or self.is_revised

    @property
    def new_scrap(self) -> Exact:
        return scrap_in(self.spells) - scrap_in(self.recorded)

    def add(self, spell: Spell) -> None:
        self.spells = sorted([*self.spells, spell], key=lambda one: one.start)

    def add_unlisted(self, pieces: Exact, before: int) -> None:
        """So many good pieces were made before then, whether or not they have spells."""
        earlier = (one for one in self.spells if one.start < before or one.basis == IMPLIED)
        if missing := excess(pieces, sum(spell.good for spell in earlier)):
            self.spells.insert(0, implied(missing, min(0, before)))


class Reports:
    """``standing`` are the digests of the rows that are in ``progress`` today."""

    def __init__(self, now: int, day: float, standing: Container[str], findings: Findings) -> None:
        self._now, self._day, self._standing, self._findings = now, day, standing, findings

    def enter(self, job: Job, rows: Sequence[Entry], has_record: bool) -> None:
        """A row tells of the work that was planned, or else corrects what was recorded."""
        self._refuse_twins(rows)
        open_rows: list[Entry] = []
        has_rest = bool(job.rest)
        raised: Exact = 0  # by corrections, which takes nothing from what was planned after them
        for row in sorted(rows, key=lambda one: one.start):
            if row.says_not_begun:
                self._retract(job, row, has_rest, has_record)
            elif corrected := self._corrected(job, row, has_rest):
                begun = job.begun
                self._correct(job, row, corrected)
                raised += excess(job.begun, begun)
            elif row.quantity is None or row.end is None:
                open_rows.append(row)
            else:
                job.add(self._spell(row, job.rest))
                job.is_spoken_for = True
        first = min([*open_rows, *rows], key=lambda one: (one.says_not_begun, one.start))
        job.add_unlisted(first.done, self._now if first.says_not_begun else first.start)
        # One row that does not say how many it is for takes all that is left.
        open_rows.sort(key=lambda one: one.quantity is None)
        for row in open_rows:
            takes_all = row.quantity is None or row is open_rows[-1]
            job.add(self._spell(row, excess(job.total + raised, job.begun) * takes_all))
            job.is_spoken_for = True
        if len(blank := [row for row in open_rows if row.quantity is None]) > 1:
            message = f"this operation is already in {row_of(blank[0])}; give each row its quantity"
            # One after the other, they may be the lot and further pieces for it.
            is_later = all(a.end is not None and a.end <= b.start for a, b in pairwise(blank))
            (self._findings.warn if is_later else self._findings.fault)(blank[1].where, message)

    def _refuse_twins(self, rows: Sequence[Entry]) -> None:
        first: dict[object, Entry] = {}
        for row in (row for row in rows if not row.says_not_begun):
            twin = first.setdefault((row.machine, row.start, row.end, row.quantity), row)
            if twin is not row:
                self._findings.fault(row.where, f"this work is already in {row_of(twin)}")

    def _open_to_change(self, job: Job) -> list[Spell]:
        """All but the spells that today's rows have brought."""
        return [one for one in job.spells if one in job.recorded or one.basis == IMPLIED]

    def _retract(self, job: Job, row: Entry, has_rest: bool, has_record: bool) -> None:
        def is_meant(start: int) -> bool:
            """Work that starts a day after the row was put there by a later plan."""
            return start < row.start + self._day

        spells = [one for one in self._open_to_change(job) if one.row not in self._standing]
        same = [one for one in spells if one.start == row.start and one.basis != IMPLIED]
        last = [one for one in spells[-1:] if one.basis != REPORTED and is_meant(one.start)]
        for spell in same or ([] if has_rest else last):
            job.spells.remove(spell)
        job.is_spoken_for |= has_record or job.planned is None or is_meant(job.planned.start)

    def _corrected(self, job: Job, row: Entry, has_rest: bool) -> list[Spell]:
        spells = self._open_to_change(job)
        placed = [spell for spell in spells if spell.basis != IMPLIED]
        if row.digest:
            placed = [one for one in placed if one.row not in self._standing]
        until = row.start if row.end is None else row.end
        met = [one for one in placed if one.start < until and row.start < one.end]
        if same := [one for one in placed if one.start in (row.start, row.listed_at)]:
            # A row that an ERP system keeps up to date covers its job's later spells too.
            return same + [one for one in met if row.digest and one.start > same[-1].start]
        is_the_rest = row.start >= job.since or row.listed_at is not None or row.done >= job.good
        if has_rest and is_the_rest:
            return []
        alike = [s for s in placed if s.basis != REPORTED or row.quantity in (None, s.good)]
        alike += (spell for spell in spells if spell.basis == IMPLIED)
        return met or sorted(alike, key=lambda one: abs(one.start - row.start))[:1]

    def _correct(self, job: Job, row: Entry, spells: Sequence[Spell]) -> None:
        old, room = spells[0], pieces_in(spells)
        if old.is_counted and (row.quantity is None or row.end is None) and row.digest:
            room += job.rest  # the row was for a part of the lot, and is no longer
        planned = excess(room, excess(job.begun + job.unplanned, job.total) * old.is_counted)
        if old.planned and len(spells) == 1:  # its lot may have grown since
            planned = min(planned or room, old.planned)
        job.spells = [one for one in job.spells if all(one is not other for other in spells)]
        if row.freed is not None and row.end is None and not old.is_running:
            job.add(old._replace(freed=row.freed))
            return
        job.add(new := self._spell(row, planned or room, old.freed))
        if old.basis == IMPLIED and (left := excess(room, new.pieces)):
            job.add(old._replace(good=left))
        job.is_spoken_for |= bool(excess(new.pieces, room) or excess(room, new.pieces)) and (
            old.basis != IMPLIED or new.pieces > room
        )

    def _spell(self, row: Entry, room: Exact, freed: int | None = None) -> Spell:
        """``room`` is the pieces that were planned for it."""
        scrap, is_running = row.scrap or 0, row.end is None
        is_counted = row.quantity is not None and not is_running
        good = max(row.quantity or 0, 0 if is_counted else room - scrap)
        freed = freed if row.freed is None else row.freed
        end = row.start if row.end is None else row.end
        has_made = is_running and row.quantity is not None
        return Spell(row.start, end, end, good, row.scrap, row.machine, row.crew)._replace(
            is_counted=is_counted,
            is_running=is_running,
            made=(row.quantity or 0) + scrap if has_made else 0,
            made_at=self._now if has_made else freed if is_running else None,
            freed=freed,
            row=row.digest,
            planned=room * is_counted,
        )

"""Who attends when in a schedule that is read back: by its assignments, or else by its record."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

from gast_deap.problems.errors import Findings, InputError
from gast_deap.problems.model import OperationKey, Placement, Problem, Stint
from gast_deap.problems.placing.entries import Entry
from gast_deap.problems.placing.handovers import Job, can_hand_over, from_rows, handed_over
from gast_deap.problems.placing.placer import arrival_after, freed_at
from gast_deap.problems.reading.building.matching import key_of
from gast_deap.problems.reading.cells.context import Context
from gast_deap.problems.reading.exports.headers import find_header
from gast_deap.problems.reading.exports.tables import find_table
from gast_deap.problems.reading.files.csv_files import read_csv
from gast_deap.problems.reading.files.grids import Grid
from gast_deap.problems.reading.files.workbooks import SUFFIXES, read_sheets
from gast_deap.problems.schedule import ASSIGNMENTS_FILE, Schedule
from gast_deap.problems.schema import fold
from gast_deap.problems.writing.files import StrPath

from .records import is_frame, read_record, schedule_file

SHOWN_SHARE = 0.005  # a spreadsheet may save a share as it shows it

Stints = Mapping[OperationKey, Sequence[Stint]]


def read_stints(
    problem: Problem, source: StrPath | Schedule, findings: Findings, trust_dates: bool
) -> Stints:
    """With ``trust_dates``, the schedule is an earlier one, of which only the record counts."""
    if isinstance(source, Schedule):
        return source.handovers
    if is_frame(source):
        return {}
    grid = None if trust_dates else _grid(problem, schedule_file(source), findings)
    if grid is None:
        with suppress(InputError):  # whoever needs the record says that it is damaged
            record = read_record(source)
            return record.handovers if record else {}
        return {}
    stints: dict[OperationKey, list[Stint]] = {}
    for row in Context.of(problem, findings).rows(find_table(grid, "assignments", findings)):
        member, start, end = row.name("member"), *(row.time(n, signed=True) for n in ("from", "to"))
        share = float(row.amount("share")) if row.has("share") else 1.0
        if key := key_of(row):
            stints.setdefault(key, []).append(Stint(member, start, end, share))
    findings.raise_faults()
    return stints


def _grid(problem: Problem, path: Path, findings: Findings) -> Grid | None:
    if path.suffix.lower() in SUFFIXES:
        sheets = read_sheets(path, lambda name: fold(name) == "assignments")
        return next((grid for _, grid in sheets if grid.rows), None)
    if path.stem == "schedule" and (beside := path.with_name(ASSIGNMENTS_FILE)).is_file():
        header = partial(find_header, table="assignments")
        return read_csv(beside, header, findings, problem.code_page)
    return None


def with_stints(
    problem: Problem, entries: Mapping[int, Entry], places: Mapping[int, Placement]
) -> dict[int, Placement]:
    """An entry's stints count if they go with its row. If not, members who are free take over."""
    found, settled, unknown = dict(places), list[Job](), dict[int, Job]()
    for number, place in places.items():
        op, entry = problem.all_operations[number], entries[number]
        if op.progress:
            found[number] = place._replace(stints=op.progress.stints)
        elif problem.team_of(place.crew):
            listed = _as_listed(problem, number, entry, place)
            found[number] = listed or place
            way = problem.way_of(op, found[number])
            job = Job(way, found[number], entry.end is None, is_fact=False)
            if listed or not can_hand_over(problem, way, place) or _needs_nobody(problem, job):
                settled.append(job)
            else:
                unknown[number] = job
    if unknown:
        settled += _facts(problem)
        staffed = handed_over(problem, [*unknown.values()], settled)
        found |= dict(zip(unknown, staffed, strict=True))
    return found


def _facts(problem: Problem) -> Iterator[Job]:
    for op in problem.started + problem.spells:
        if op.progress:
            yield Job(problem.way_of(op, op.progress), op.progress, False, is_fact=True)


def _needs_nobody(problem: Problem, job: Job) -> bool:
    """Whether the row's times are right for those who begin, with no handover."""
    way, minutes = job.way, problem.minutes_in(job.way, job.place)
    return minutes in (way.duration, problem.at_best(way).duration)


def _as_listed(problem: Problem, number: int, entry: Entry, place: Placement) -> Placement | None:
    op = problem.operations[number]
    first = min((one.start for one in entry.stints), default=None)
    begun = {one.member for one in entry.stints if one.start == first}
    if first != place.start or begun != set(problem.team_of(place.crew)):
        return None
    way = problem.way_of(op, place)
    rows = [one._replace(share=_exact(one.share, way.seat_shares)) for one in entry.stints]
    listed = from_rows(problem, op, place, rows)
    if entry.end is not None:
        return listed
    # The plan is an earlier one, whose work or hours may have changed.
    if not listed.stints or not all(_is_on_duty(problem, one) for one in listed.stints):
        return None
    freed, hours = freed_at(problem, way, listed), problem.hours_of(place.machine)
    attended = problem.minutes_in(way, listed._replace(end=freed))
    for own in (way, problem.at_best(way)):
        if own.attended == attended:
            end = hours.after(freed, own.duration - attended)
            return listed._replace(end=end, arrival=arrival_after(problem, own, end))
    return None


def _exact(share: float, shares: Sequence[float]) -> float:
    return next((one for one in shares if abs(one - share) < SHOWN_SHARE), share)


def _is_on_duty(problem: Problem, stint: Stint) -> bool:
    if stint.member not in problem.members_by_name:
        return False
    duty = problem.duty(stint.member)
    return all(duty.between(minute, minute + 1) for minute in (stint.start, stint.end - 1))

"""``advise``: what would cut the cost most, measured against a control with the same search."""

import threading
from collections.abc import Callable, Collection, Sequence
from contextlib import ExitStack
from functools import cached_property, partial
from itertools import islice
from typing import Any, NamedTuple

from gast_deap.engine.budget import Budget
from gast_deap.parallel.pools import local_cores
from gast_deap.planning.replanning.current_schedule import Given, current_schedule
from gast_deap.planning.replanning.morning import Morning, as_it_stood, morning_after
from gast_deap.problems import Problem, Schedule
from gast_deap.problems.reading import announce, read_problem, schedule_file
from gast_deap.problems.writing import Outputs, StrPath, claim_folder, write_json
from gast_deap.running.options import Options, check_workers
from gast_deap.running.result import Result
from gast_deap.running.warm_up import Needs, make_ready

from .candidates import candidates
from .measures import Edit, ExtraHours, Measure, kinds_in
from .timekeeping import FEWEST_TRIALS, LEAST_OVERHEAD_EACH, Timekeeper
from .trials import Trial, tried_from

VERSION = 1
DEFAULT_SECONDS = 30.0
PRICING_SHARE, FIRST_ROUND, TRIMMED = 0.03, 0.5, 0.72  # of the time, from its beginning
MOST_CANDIDATES, FEWEST_CANDIDATES, FINALISTS = 24, 3, 5
CONTROLS = 2
TRIAL_SECONDS, SECONDS_EACH = 0.1, 8e-4  # what a good trial takes, and more for each operation
OVERHEAD_PER_READING = 3  # a trial's overhead, in the time that it takes to read its start
LEAST_INSIDE = 0.8  # of a trial, within the limit; else a slight delay would drop the last one
LEAST_SAVING = 0.005  # of the control's cost
TIE = 1e-6


class Action(NamedTuple):
    """``rescued`` names the orders that are late without it and on time with it.

    ``saving`` is less its ``overtime_cost``. ``people`` are those that a further shift needs.
    """

    kind: str
    target: str
    text: str
    saving: float
    rescued: tuple[str, ...]
    rows: tuple[Edit, ...]
    overtime_cost: float = 0.0
    hours: tuple[ExtraHours, ...] = ()
    people: int = 0

    @property
    def orders_rescued(self) -> int:
        return len(self.rescued)

    def summary(self) -> dict[str, Any]:
        rows = [row._asdict() for row in self.rows]
        return self._asdict() | {
            "orders_rescued": self.orders_rescued,
            "rescued": list(self.rescued),
            "rows": rows,
            "hours": [one._asdict() for one in self.hours],
        }


class Advice(NamedTuple):
    """``control`` is the cost after the same search with nothing changed.

    ``noise`` is by how much two such searches differ; no smaller saving is an action.
    If the time limit allowed no trial, ``seconds_needed`` is a limit that would. The costs are
    None if it did not even allow reading the schedule.
    """

    actions: tuple[Action, ...]
    cost: float | None
    control: float | None
    noise: float
    tried: int
    seconds_needed: float = 0

    def summary(self) -> dict[str, Any]:
        actions = [action.summary() for action in self.actions]
        return {"version": VERSION, **self._asdict(), "actions": actions}


def advise(
    problem: Problem | StrPath,
    schedule: Given,
    time_limit: float = DEFAULT_SECONDS,
    out: StrPath | None = None,
    seed: int | None = None,
    workers: int | None = None,
    stop: threading.Event | None = None,
    on_progress: Callable[[float, str], None] | None = None,
    *,
    spent: float = 0.0,
    only: str | Collection[str] | None = None,
) -> Advice:
    """Measures that save cost, the best first: a machine, people, hours, training or material.

    ``only`` names the kinds of measure to try.
    ``on_progress`` gets the share done and what is being tried. Setting ``stop`` raises
    ``KeyboardInterrupt``. ``spent`` is the part of the time limit that the caller has used up.
    """
    options = Options.checked({"time_limit": time_limit, "seed": seed}).completed()
    check_workers(workers)
    kinds = kinds_in(only)
    clock = Timekeeper(options.time_limit or DEFAULT_SECONDS, spent)
    if isinstance(schedule, Result):
        schedule = schedule.schedule
    if not isinstance(problem, Problem):
        problem = announce(as_it_stood(partial(read_problem, problem), schedule))
    size = len(problem.operations)
    clock.expect(size, LEAST_OVERHEAD_EACH * size)
    current = _read_in_time(problem, schedule, clock)
    with ExitStack() as stack:
        folder = None if out is None else stack.enter_context(claim_folder(out))
        plans: dict[str, Schedule] = {}
        if current is None:
            advice = Advice((), None, None, 0.0, 0, clock.limit_needed())
        else:
            stop = stop or threading.Event()
            contest = _Contest(current, clock, options, kinds, workers, stop, on_progress)
            advice, plans = contest.held(), contest.plans
        if folder:
            outputs = Outputs(folder)
            for place, action in enumerate(advice.actions, 1):
                plans[action.text].save(outputs, f"action-{place}.csv")
            outputs.save("advice.json", lambda path: write_json(path, advice.summary()))
    return advice


def _read_in_time(
    problem: Problem, schedule: StrPath | Schedule, clock: Timekeeper
) -> Schedule | None:
    """None if no trial could follow, since reading a large schedule may itself pass the limit."""
    is_at_hand = isinstance(schedule, Schedule) and schedule.problem is problem
    if is_at_hand or clock.allows_a_contest():
        return current_schedule(problem, schedule)
    if not isinstance(schedule, Schedule) and not schedule_file(schedule).is_file():
        return current_schedule(problem, schedule)  # which says what is missing
    return None


class _Entrant(NamedTuple):
    """A measure, or None for a control, with the schedule that it has reached."""

    measure: Measure | None
    trial: Trial

    @property
    def cost(self) -> float:
        return self.trial.cost + (self.measure.overtime_cost if self.measure else 0)


class _Contest:
    """All candidates get a short trial, and the best of them a longer one. So do two controls.

    Between the rounds, extra hours lose the days that are not worth their cost.
    With little time there are fewer candidates, and only one round.
    """

    def __init__(
        self,
        current: Schedule,
        clock: Timekeeper,
        options: Options,
        kinds: Collection[str],
        workers: int | None,
        stop: threading.Event,
        on_progress: Callable[[float, str], None] | None,
    ) -> None:
        self._current, self._clock, self._options = current, clock, options
        self._workers, self._stop, self._on_progress = workers, stop, on_progress
        self._kinds, self._seed = kinds, options.seed or 0
        self.plans: dict[str, Schedule] = {}  # by the measure's text

    def held(self) -> Advice:
        current, clock = self._current, self._clock
        nothing = Advice((), current.cost, current.cost, 0.0, 0)
        if current.cost <= 0:
            return nothing
        if not self._has_time():
            return nothing._replace(seconds_needed=clock.limit_needed())
        if not (measures := self._measures()):
            return nothing
        share = self._first_share()
        start = Trial(current, current.cost)
        entrants = [_Entrant(measure, start) for measure in (*[None] * CONTROLS, *measures)]
        first = self._round(entrants[: clock.trials_that_fit(share)], share, self._seed)
        if not first:
            return nothing._replace(seconds_needed=clock.limit_needed())
        finals = []
        if share < 1:
            best = sorted(first[CONTROLS:], key=lambda entrant: entrant.trial.cost)[:FINALISTS]
            control = min(entrant.cost for entrant in first[:CONTROLS])
            finalists = [*first[:CONTROLS], *self._all_trimmed(best, control)][
                : clock.trials_that_fit()
            ]
            finals = self._round(finalists, 1.0, self._seed + CONTROLS)
        return self._verdict(finals or first, len(first) - CONTROLS)

    @cached_property
    def _morning(self) -> Morning:
        return morning_after(self._current.problem, self._current)

    def _has_time(self) -> bool:
        """Reading the first trials' start shows how quick this machine is on this problem."""
        clock = self._clock
        if not clock.allows_a_contest():
            return False
        began = clock.spent
        size = len(self._morning.problem.operations)
        clock.expect(size, OVERHEAD_PER_READING * (clock.spent - began))
        return clock.allows_a_contest()

    def _first_share(self) -> float:
        """Of the time limit, for the first round. It is 1 if there is no time for a second."""
        has_room = self._clock.trials_that_fit(FIRST_ROUND) >= CONTROLS + FEWEST_CANDIDATES
        return FIRST_ROUND if has_room else 1.0

    def _measures(self) -> list[Measure]:
        """As many as can get a trial. Making one takes time too, since its tables are read anew."""
        current, clock = self._current, self._clock
        needs = Needs.of(current.problem, self._options)
        make_ready(needs, self._workers or local_cores(), self._stop)
        good_trial = TRIAL_SECONDS + SECONDS_EACH * len(current.problem.operations)
        wanted = int(FIRST_ROUND * clock.limit / good_trial) - CONTROLS
        wanted = min(MOST_CANDIDATES, max(FEWEST_CANDIDATES, wanted))
        budget, measures = Budget(PRICING_SHARE * clock.limit, timed=True), []
        for measure in islice(candidates(current, budget, self._seed % 2**32, self._kinds), wanted):
            measures.append(measure)
            if CONTROLS + len(measures) >= clock.trials_that_fit(self._first_share()):
                break
        return measures

    def _all_trimmed(self, entrants: Sequence[_Entrant], control: float) -> list[_Entrant]:
        """Those with hours that help at all share the time for it."""
        clock, trimmed = self._clock, list(entrants)
        places = [
            place
            for place, (measure, trial) in enumerate(entrants)
            if measure and measure.lighter and trial.cost < control
        ]
        for done, place in enumerate(places):
            until = clock.spent + clock.spare(TRIMMED) / (len(places) - done)
            trimmed[place] = self._trimmed(entrants[place], until)
        return trimmed

    def _trimmed(self, entrant: _Entrant, until: float) -> _Entrant:
        """Each try starts from the same schedule, so that more search does not pass for a gain."""
        clock, best = self._clock, entrant
        lighter = entrant.measure.lighter() if entrant.measure and entrant.measure.lighter else None
        while lighter and clock.spent + clock.shortest_trial <= until:
            if (measure := next(lighter, None)) is None:
                break
            start = entrant._replace(measure=measure)
            tried = start._replace(trial=self._trial(start, clock.shortest_search, self._seed))
            is_as_good = tried.cost <= best.cost + TIE and tried.trial.late <= best.trial.late
            if (is_as_good or tried.cost < best.cost - TIE) and measure.lighter:
                best, lighter = tried, measure.lighter()
        return best

    def _round(self, entrants: Sequence[_Entrant], share: float, seed: int) -> list[_Entrant]:
        """The entrants that got a trial, each with the same search. Empty if no measure did."""
        if len(entrants) < FEWEST_TRIALS:
            return []
        clock, done = self._clock, list[_Entrant]()
        seconds = clock.search_seconds(len(entrants), share)
        for place, entrant in enumerate(entrants):
            # The first few are of no use unless all of them are done.
            needed = max(1, FEWEST_TRIALS - place) * (seconds + clock.overhead)
            if not clock.fits(LEAST_INSIDE * needed):
                break
            # The second control differs from all the others by its seed alone.
            own_seed = seed + 1 if place == 1 else seed
            done.append(entrant._replace(trial=self._trial(entrant, seconds, own_seed % 2**63)))
        return done if len(done) >= FEWEST_TRIALS else []

    def _trial(self, entrant: _Entrant, seconds: float, seed: int) -> Trial:
        clock, problem, measure = self._clock, self._current.problem, entrant.measure
        if self._on_progress:
            text = measure.text if measure else "no change"
            self._on_progress(min(1.0, clock.spent / clock.limit), text)
        began = clock.spent
        if measure is None and entrant.trial.schedule is self._current:
            morning = self._morning
        else:
            morning = morning_after(measure.problem if measure else problem, entrant.trial.schedule)
        trial = tried_from(
            problem, morning, self._stop, time_limit=seconds, seed=seed, workers=self._workers
        )
        clock.note_overhead(clock.spent - began - seconds)
        return trial

    def _verdict(self, entrants: Sequence[_Entrant], tried: int) -> Advice:
        controls = (trial for measure, trial in entrants if measure is None)
        control, other = sorted(controls, key=lambda trial: trial.cost)
        noise = other.cost - control.cost
        least = max(noise, LEAST_SAVING * control.cost, TIE)
        actions: dict[object, Action] = {}
        for entrant in sorted(entrants, key=lambda one: one.cost):
            measure, trial = entrant
            if measure and control.cost - entrant.cost > least and measure.text not in self.plans:
                # Of two amounts of the same hours, only the better one is advice.
                key = (measure.target, bool(measure.people)) if measure.hours else measure.text
                actions.setdefault(key, _action(measure, trial, control))
                self.plans[measure.text] = trial.schedule
        return Advice(tuple(actions.values()), self._current.cost, control.cost, noise, tried)


def _action(measure: Measure, trial: Trial, control: Trial) -> Action:
    saving = control.cost - trial.cost - measure.overtime_cost
    rescued = tuple(sorted(control.late - trial.late))
    terms = measure.overtime_cost, measure.hours, measure.people
    return Action(measure.kind, measure.target, measure.text, saving, rescued, measure.rows, *terms)

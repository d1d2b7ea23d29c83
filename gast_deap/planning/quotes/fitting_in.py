"""Putting operations into the gaps of a schedule, so that nothing else moves."""

from collections.abc import Iterator, Mapping, Sequence

from gast_deap.problems import NEVER, Placement, Problem, Vacancies

DEEPEST = 200  # operations, for trying more than once
FEW, MOST_FITS = 60, 8000  # in a problem of so few operations, to try everything


def fitted_in(
    problem: Problem, placed: Mapping[int, Placement], new: Sequence[int]
) -> dict[int, Placement] | None:
    """Placements for ``new``, with the soonest last arrival found.

    None if one of them fits nowhere.
    """
    return _BranchAndBound(problem, placed, new).best()


def tails_of(problem: Problem, numbers: Sequence[int]) -> dict[int, int]:
    """The least time from each one's start to its order's completion."""
    tails: dict[int, int] = {}
    for number in sorted(numbers, reverse=True):
        op = problem.operations[number]
        onward = max((tails.get(successor, 0) for successor in op.successors), default=0)
        tails[number] = min(way.duration + way.transfer for way in op.options) + onward
    return tails


class _BranchAndBound:
    """Branch and bound over which operation goes next, and where. Each takes its first gap.

    The longest tail and the soonest arrival come first, and then ever more departures from that.
    """

    def __init__(
        self, problem: Problem, placed: Mapping[int, Placement], new: Sequence[int]
    ) -> None:
        self._problem, self._placed = problem, dict(placed)
        self._vacancies = Vacancies(problem, placed)
        self._tails = tails_of(problem, new)
        self._new = sorted(new, key=lambda number: (-self._tails[number], number))
        self._best: dict[int, Placement] | None = None
        self._least, self._fits = NEVER, 0
        self._most = MOST_FITS if len(problem.operations) <= FEW else MOST_FITS // 40

    def best(self) -> dict[int, Placement] | None:
        self._dive()
        self._fits, departures = 0, 1
        while (
            len(self._new) <= DEEPEST
            and self._fits < self._most
            and not self._branch(self._new, departures, -NEVER)
        ):
            departures += 1
        return self._best

    def _dive(self) -> None:
        taken = []
        for number in self._new:
            if not (fits := self._fits_of(number, False)):
                break
            self._take(number, fits[0])
            taken.append(number)
        else:
            self._note()
        for number in taken:
            self._vacancies.cancel(number, self._placed.pop(number))

    def _branch(self, left: list[int], departures: int, bound: int) -> bool:
        """Whether all was tried."""
        if not left:
            self._note()
            return True
        is_whole = True
        for rank, (number, place) in enumerate(self._branches(left)):
            if self._fits >= self._most or (rank and not departures):
                return False
            onward = (
                self._tails.get(one, 0) for one in self._problem.operations[number].successors
            )
            least = max(bound, place.arrival + max(onward, default=0))
            if least < self._least:
                self._take(number, place)
                rest = [n for n in left if n != number]
                is_whole &= self._branch(rest, departures - 1 if rank else departures, least)
                self._vacancies.cancel(number, self._placed.pop(number))
        return is_whole

    def _branches(self, left: list[int]) -> Iterator[tuple[int, Placement]]:
        for number in left:
            if all(
                predecessor in self._placed for predecessor in self._problem.predecessors[number]
            ):
                yield from ((number, place) for place in self._fits_of(number, True))

    def _fits_of(self, number: int, tells_members_apart: bool) -> list[Placement]:
        problem, vacancies, op = self._problem, self._vacancies, self._problem.operations[number]
        fed = (self._placed[predecessor].arrival for predecessor in problem.predecessors[number])
        ready = max([op.release, problem.pinned_starts.get(number, 0), *fed])
        fits: list[Placement | None] = []
        for way in op.options:
            for machine in vacancies.machines_for(op, way):
                for team in vacancies.teams_for(way) if tells_members_apart else [None]:
                    place, _ = vacancies.first_fit(op, way, machine, team, ready)
                    fits.append(place)
        self._fits += len(fits)
        return sorted(dict.fromkeys(filter(None, fits)), key=lambda place: place.arrival)

    def _take(self, number: int, place: Placement) -> None:
        self._placed[number] = place
        self._vacancies.book(number, place)

    def _note(self) -> None:
        found = {number: self._placed[number] for number in self._new}
        if (last := max((place.arrival for place in found.values()), default=0)) < self._least:
            self._best, self._least = found, last

"""The rules and costs that a problem uses, by which an engine says what it accepts."""

from enum import Enum, auto

from .problem import Problem


class Feature(Enum):
    """What goes beyond machines that never rest, and a price for lateness."""

    EARLINESS = auto()  # being early or waiting has a cost
    DOWNTIME = auto()  # that does not recur; work that is booked ahead counts as such
    OWN_HOURS = auto()
    CHANGEOVERS = auto()
    CREWS = auto()
    ANCHORS = auto()  # pinned starts, or the places of a calm replan
    KEPT_SETUPS = auto()
    LOADS = auto()
    TEAMS = auto()
    SKILLS = auto()  # the members who may attend are not simply one whole crew
    SHARES = auto()  # a member attends several operations at once
    HANDOVERS = auto()
    UNBROKEN = auto()
    NO_QUEUE = auto()
    ROUTING_COSTS = auto()
    FORKS = auto()  # an operation has several successors
    ENDINGS = auto()  # an arrival has several dates, or is priced together with others


# With no others, an operation takes as long wherever and after whatever it starts.
CONSTANT_SPANS = frozenset({Feature.EARLINESS, Feature.DOWNTIME})


def features_of(problem: Problem) -> frozenset[Feature]:
    facts = (op.progress for op in problem.started + problem.spells if op.progress)
    stops = [span for unit in problem.machines + problem.members for span in unit.downtime]
    stops += [(fact.start, fact.end) for fact in facts if fact.machine or fact.crew]
    rates = (
        any(one.earliness_rate for one in op.dates) or any(rate for _, rate in op.links)
        for op in problem.all_operations
    )
    ways = {way for options in {op.options for op in problem.operations} for way in options}
    used = {
        Feature.EARLINESS: any(rates),
        Feature.DOWNTIME: any(begin >= problem.now for begin, _ in stops),
        Feature.OWN_HOURS: problem.has_own_hours,
        Feature.CHANGEOVERS: problem.changeovers,
        Feature.CREWS: problem.members,
        Feature.ANCHORS: problem.calm or problem.pinned_starts,
        Feature.KEPT_SETUPS: problem.keeping,
        Feature.LOADS: problem.sharing,
        Feature.TEAMS: any(way.helpers for way in ways),
        Feature.SKILLS: problem.skills,
        Feature.SHARES: any(way.seat_shares for way in ways),
        Feature.HANDOVERS: any(map(problem.may_hand_over, ways)),
        Feature.UNBROKEN: any(way.is_unbroken for way in ways),
        Feature.NO_QUEUE: problem.unlimited,
        Feature.ROUTING_COSTS: any(way.cost for way in ways),
        Feature.FORKS: any(op.forks for op in problem.operations),
        Feature.ENDINGS: any(
            (op.shares_end and any(op.all_rates)) or len(op.dates) > 1 for op in problem.operations
        ),
    }
    return frozenset(feature for feature, is_used in used.items() if is_used)

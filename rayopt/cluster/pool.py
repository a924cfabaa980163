"""Start, place, warm up and replace actors."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import ray
from ray.actor import ActorHandle
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from rayopt.cluster.actors import Actor
from rayopt.cluster.claims import Claims
from rayopt.cluster.connection import head_is_gone, own_node_is_gone
from rayopt.cluster.lines import Contact, Socket
from rayopt.cluster.nodes import (
    check_versions,
    is_nested,
    moves,
    present_cpus,
    spread,
    wait_for_cpus,
)
from rayopt.cluster.private import is_private
from rayopt.cluster.wire import ActorLost, Call, pack, read_reply
from rayopt.core.errors import RayoptError
from rayopt.core.plan import Plan

ATTEMPTS = 4
"""How often the same work may lose an actor. One lost node can cost two attempts."""

_HEAD_CHECK_SECONDS = 2
_HEAD_IS_GONE = "The head of the Ray cluster has stopped or cannot be reached."
_OWN_NODE_IS_GONE = (
    "The Ray cluster has given up on this machine, whose node stopped or did not answer."
)

_remote_class: Any = cache(ray.remote)


@dataclass(eq=False)
class Placement:
    """A place for an actor of some kind, and the actor that fills it now."""

    kind: type[Actor]
    node: str
    contact: Contact
    warming: "Call | None" = None
    """Of an actor that was started during a search, until it is ready."""
    successor: "Placement | None" = None
    """An actor on a less crowded node, which takes over once it is ready."""

    @property
    def actor(self) -> ActorHandle[Any]:
        return self.contact.actor

    def is_ready(self) -> bool:
        if self.warming is not None and ray.wait([self.warming], timeout=0)[0]:
            self.warming = None
        return self.warming is None


class Pool:
    """All the actors of one executor, and its claims on the cluster."""

    def __init__(self) -> None:
        self.cpus: dict[str, float] = {}
        """By node, at the last survey."""
        self._placements: list[Placement] = []
        self._checked: set[str] = set()
        self._claims, self._wanted = Claims(), 1
        self._is_shared = not (is_private() or is_nested())
        self._plans = b""

    @property
    def cpu_count(self) -> int:
        return max(int(sum(self.cpus.values())), 1)

    def survey(self, wanted: int) -> None:
        """Count the CPUs, ask for more if `wanted` is more, and wait if there are none."""
        self._wanted = wanted
        if not (cpus := present_cpus()) and is_private():
            raise RayoptError(_HEAD_IS_GONE)  # Its one node will not come back.
        self.cpus = cpus or wait_for_cpus(self._claims, wanted)
        if self._is_shared:
            self._claims.ask(wanted, self.cpu_count)
            self._claim_what_is_used()

    def start(self, kinds: Sequence[type[Actor]]) -> list[Placement]:
        nodes = self._place(len(kinds))
        placements = [_start(kind, node) for kind, node in zip(kinds, nodes, strict=True)]
        self._placements += placements
        if self._is_shared:
            self._claim_what_is_used()
        return placements

    def warm_up(self, plans: Sequence[Plan]) -> None:
        """Make every actor ready to work on the plans at full speed."""
        self._plans = pack(_unlike(plans))
        for attempt in range(1, ATTEMPTS + 1):
            try:
                _read_all(self._warm_ups(self._placements))
                return
            except ActorLost as loss:
                if attempt == ATTEMPTS:
                    raise repeated(loss) from None
                self.repair(self._placements)

    def warm_up_aside(self, placements: Sequence[Placement]) -> None:
        """As `warm_up`, for the same plans, but without waiting."""
        for placement, call in zip(placements, self._warm_ups(placements), strict=True):
            placement.warming = call

    def plan_moves(self) -> None:
        """Start successors, on nodes that have joined, for actors that share a CPU."""
        for crowded, free in moves(self.cpus, self._nodes()):
            staying = (own for own in reversed(self._placements) if own.successor is None)
            if placement := next((own for own in staying if own.node == crowded), None):
                self._check([free])
                placement.successor = _start(placement.kind, free)
                self.warm_up_aside([placement.successor])

    def move(self, placements: Sequence[Placement]) -> bool:
        """Let successors that are ready take over from these idle actors; say if any did."""
        moved = False
        for own in placements:
            if (successor := own.successor) and successor.is_ready():
                ray.kill(own.actor)
                own.node, own.contact, own.successor = successor.node, successor.contact, None
                moved = True
        return moved

    def repair(self, placements: Sequence[Placement]) -> None:
        """Replace those of these actors that do not answer, on the same node if it lives."""
        require_cluster()
        pings: dict[Placement, Call] = {
            placement: placement.actor.ping.remote() for placement in placements
        }
        lost = [placement for placement, ping in pings.items() if not _answers(ping)]
        require_cluster()
        self.survey(self._wanted)
        for placement in lost:
            ray.kill(placement.actor)  # It may only be out of reach.
            if placement.node not in self.cpus:
                (placement.node,) = self._place(1)
            placement.contact = _start(placement.kind, placement.node).contact

    def clear(self) -> None:
        placements, self._placements = self._placements, []
        if not head_is_gone():
            for placement in [*placements, *(own.successor for own in placements if own.successor)]:
                ray.kill(placement.actor)
            self._claims.close()

    def _warm_ups(self, placements: Sequence[Placement]) -> list[Call]:
        # The object is not kept: Ray silently ends a driver that holds one as its node dies.
        plans = ray.put(self._plans) if placements else None
        return [own.actor.warm_up.remote(plans) for own in placements]

    def _nodes(self) -> list[str]:
        return [(own.successor or own).node for own in self._placements]

    def _place(self, count: int) -> list[str]:
        nodes = spread(count, self.cpus, self._nodes())
        self._check(nodes)
        return nodes

    def _check(self, nodes: list[str]) -> None:
        check_versions(set(nodes) - self._checked)
        self._checked.update(nodes)

    def _claim_what_is_used(self) -> None:
        load = Counter(node for node in self._nodes() if node in self.cpus)
        self._claims.use({node: min(count, self.cpus[node]) for node, count in load.items()})


def first_ready(calls: list[Call]) -> Call:
    while not (ready := ray.wait(calls, timeout=_HEAD_CHECK_SECONDS)[0]):
        require_cluster()
    return ready[0]


def require_cluster() -> None:
    if head_is_gone():
        raise RayoptError(_HEAD_IS_GONE)
    if own_node_is_gone():
        raise RayoptError(_OWN_NODE_IS_GONE)


def repeated(loss: ActorLost) -> RayoptError:
    return RayoptError(
        f"The same work lost its Ray actor {ATTEMPTS} times, so the run has stopped. It may be "
        f"crashing or running out of memory. Ray's last report:\n{loss}"
    )


def _start(kind: type[Actor], node: str) -> Placement:
    on_node = NodeAffinitySchedulingStrategy(node, soft=False)
    options = {"num_cpus": 0, "scheduling_strategy": on_node, "enable_task_events": False}
    actor = _remote_class(kind).options(**options).remote(socket := Socket())
    return Placement(kind, node, Contact(actor, socket))


def _read_all(calls: list[Call]) -> None:
    for call in calls:
        read_reply(first_ready([call]))


def _answers(ping: Call) -> bool:
    try:
        _read_all([ping])
    except ActorLost:
        return False
    return True


def _unlike(plans: Sequence[Plan]) -> list[Plan]:
    """One plan for each pairing of a problem with algorithms, whatever its seed and settings."""
    return list(
        {
            (id(plan.problem), *(type(own) for stage in plan.stages for own in stage)): plan
            for plan in plans
        }.values()
    )

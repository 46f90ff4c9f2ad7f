"""The steps that depend on who may serve: the members of a group, or any neighbour in range.

The modules `in_groups` and `among_strangers` each define all four steps. A kernel calls the steps
without knowing which module's they are:

    peers = meet(form, drop)                                  roles and caches, once for a drop
    sources = find_sources(peers, drop, catalogue, demand)    who serves whom
    turns, airing = plan_turns(peers, drop, exchanges)        who shares time with whom
    delay_s = take_turns(turns, mode, alone_s, released)      when each exchange ends

Numba picks each step by the class of its first argument. It compiles a kernel for one module's
steps when they are first simulated.
"""

from collections.abc import Callable
from typing import Any

from numba.extending import overload

from d2dcache.simulation.service import among_strangers, in_groups
from d2dcache.simulation.service.among_strangers import StrangerMode, StrangerPeers, StrangerTurns
from d2dcache.simulation.service.in_groups import GroupMode, GroupPeers, GroupTurns

NeighbourMode = GroupMode | StrangerMode
"""The parameters of who may serve. Their class selects the module whose steps a kernel runs."""


def _by_class(steps: dict[type, Callable[..., Any]]) -> Callable[..., Any]:
    """A function that calls the entry of `steps` for the class of its first argument.

    The function works both in Python and inside compiled code.
    """

    def step(*arguments: Any) -> Any:
        return steps[type(arguments[0])](*arguments)

    @overload(step, jit_options={"error_model": "numpy"}, strict=False)
    def _compiled_step(*types: Any) -> Callable[..., Any]:
        return steps[types[0].instance_class]

    return step


meet = _by_class({GroupMode: in_groups.meet, StrangerMode: among_strangers.meet})
find_sources = _by_class(
    {GroupPeers: in_groups.find_sources, StrangerPeers: among_strangers.find_sources}
)
plan_turns = _by_class(
    {GroupPeers: in_groups.plan_turns, StrangerPeers: among_strangers.plan_turns}
)
take_turns = _by_class(
    {GroupTurns: in_groups.take_turns, StrangerTurns: among_strangers.take_turns}
)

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

Form = in_groups.Form | among_strangers.Form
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


_FORMS = in_groups, among_strangers
meet = _by_class({form.Form: form.meet for form in _FORMS})
find_sources = _by_class({form.Peers: form.find_sources for form in _FORMS})
plan_turns = _by_class({form.Peers: form.plan_turns for form in _FORMS})
take_turns = _by_class({form.Turns: form.take_turns for form in _FORMS})

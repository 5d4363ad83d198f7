"""2-opt and or-opt within a simple truck's route.

A move is made if it reduces time warp, or reduces driving at equal time warp.
"""

from reparto_solver.jit.arrays import Struct, Structs
from reparto_solver.jit.decorators import inline_kernel, kernel
from reparto_solver.routing.network import DEPOT, Network, travel_s
from reparto_solver.routing.routes import advance, connect, node_of, prefix_to, suffix_from, update_between
from reparto_solver.routing.segments import Prefix, concatenate, extend_prefix

OR_OPT_LENGTH = 3  # The most stops that or-opt moves together.


@inline_kernel
def _extend_forwards(network: Network, nodes: Structs, prefix: Prefix, leg_s: int, first: int, last: int) -> Prefix:
    """Drive for `leg_s` to `first`, and follow its route up to `last`."""
    prefix = extend_prefix(prefix, leg_s, network.stops[first])
    while first != last:
        leg_s, first = nodes[first].leg_s, nodes[first].next
        prefix = extend_prefix(prefix, leg_s, network.stops[first])
    return prefix


@inline_kernel
def _extend_backwards(network: Network, nodes: Structs, prefix: Prefix, leg_s: int, last: int, first: int) -> Prefix:
    """Drive for `leg_s` to `last`, and follow its route backwards down to `first`."""
    prefix = extend_prefix(prefix, leg_s, network.stops[last])
    while last != first:
        leg_s, last = travel_s(network, last, nodes[last].previous), nodes[last].previous
        prefix = extend_prefix(prefix, leg_s, network.stops[last])
    return prefix


@inline_kernel
def _may_improve(nodes: Structs, route: Struct, before: int, after: int, added_s: int) -> bool:
    """Say whether a change between two stops drives less, or could remove some of the time warp."""
    if added_s < 0 or route.warp_s == 0:
        return added_s < 0
    return bool(prefix_to(nodes, route, before).warp_s + suffix_from(nodes, route, after).warp_s < route.warp_s)


@inline_kernel
def _improves(route: Struct, added_s: int, warp_s: int) -> bool:
    return bool(warp_s < route.warp_s or (warp_s == route.warp_s and added_s < 0))


@kernel
def _reverse(network: Network, nodes: Structs, route: Struct, first: int, last: int) -> None:
    before, after = nodes[first].previous, nodes[last].next
    here, stop = before, last
    while stop != before:
        earlier = nodes[stop].previous
        connect(network, nodes, route, here, stop)
        here, stop = stop, earlier
    connect(network, nodes, route, first, after)
    update_between(network, nodes, route, before, after)


@kernel
def _swap(network: Network, nodes: Structs, route: Struct, first: int, middle: int, last: int) -> None:
    """Exchange the stops from `first` to `middle` with those that follow them up to `last`."""
    before, second, after = nodes[first].previous, nodes[middle].next, nodes[last].next
    for start, end in ((before, second), (last, first), (middle, after)):
        connect(network, nodes, route, start, end)
    update_between(network, nodes, route, before, after)


@kernel
def two_opt(network: Network, nodes: Structs, route: Struct) -> bool:
    """Make one pass that reverses each segment whose reversal is an improvement. Say whether there was one."""
    improved, before = False, DEPOT
    for _ in range(route.count - 1):
        start = node_of(nodes, route, before)
        first, last = start.next, nodes[start.next].next
        reversal_s = 0  # What it adds to drive the segment backwards, since roads need not be symmetric.
        while last != DEPOT:
            previous, after = nodes[last].previous, nodes[last].next
            reversal_s += travel_s(network, last, previous) - nodes[previous].leg_s
            in_s, out_s = travel_s(network, before, last), travel_s(network, first, after)
            added_s = reversal_s + in_s + out_s - start.leg_s - nodes[last].leg_s
            if _may_improve(nodes, route, before, after, added_s):
                prefix = _extend_backwards(network, nodes, prefix_to(nodes, route, before), in_s, last, first)
                if _improves(route, added_s, concatenate(prefix, out_s, suffix_from(nodes, route, after))):
                    _reverse(network, nodes, route, first, last)
                    first, reversal_s, improved = last, -reversal_s, True
            last = after
        before = first
    return improved


@kernel
def or_opt(network: Network, nodes: Structs, route: Struct) -> bool:
    """Make one pass that swaps adjacent segments, of which one is short. Say whether any swap was an improvement."""
    improved, before = False, DEPOT
    for remaining in range(route.count, 1, -1):
        start = node_of(nodes, route, before)
        first = middle = start.next
        for length in range(1, remaining):
            second = last = nodes[middle].next
            in_s = travel_s(network, before, second)
            for _ in range(remaining - length if length <= OR_OPT_LENGTH else min(remaining - length, OR_OPT_LENGTH)):
                after = nodes[last].next
                back_s, out_s = travel_s(network, last, first), travel_s(network, middle, after)
                added_s = in_s + back_s + out_s - start.leg_s - nodes[middle].leg_s - nodes[last].leg_s
                if _may_improve(nodes, route, before, after, added_s):
                    prefix = _extend_forwards(network, nodes, prefix_to(nodes, route, before), in_s, second, last)
                    prefix = _extend_forwards(network, nodes, prefix, back_s, first, middle)
                    if _improves(route, added_s, concatenate(prefix, out_s, suffix_from(nodes, route, after))):
                        _swap(network, nodes, route, first, middle, last)
                        first, middle, improved = second, advance(nodes, route, before, length), True
                        second = nodes[middle].next
                        in_s = travel_s(network, before, second)
                last = after
            middle = second
        before = first
    return improved

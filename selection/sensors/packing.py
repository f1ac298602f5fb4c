"""Where good sensors leave no room for enough of them: find any that stand far enough apart."""

from collections.abc import Iterator

import numpy as np

from sensorsel.selection import pace
from sensorsel.selection.arrays import Floats, Indices
from sensorsel.selection.feasible.rules import Items, Rules, Tally

MOST_SEARCHED, MOST_WORK = 3000, 3e6  # sensors, and looks at one


def sweeps(points: Floats) -> Iterator[Indices]:
    """Orders that cross the points from one side, and so leave few holes."""
    for sign in (1, -1):
        for axis in range(points.shape[1]):
            yield np.lexsort(sign * np.roll(points.T, axis, axis=0))


def densest(items: Items, rules: Rules) -> tuple[Indices, bool]:
    """The largest choice found, and whether it is proven that none meets the counts."""

    def packed(order: Indices) -> Indices:
        tally = Tally(rules, items, items.least)
        tally.admit(np.append(items.least.nonzero()[0], order).repeat(rules.repeats))
        return tally.times

    best = max(map(packed, sweeps(items.points)), key=np.sum, default=items.least)
    start = Tally(rules, items, packed(items.owners[:0]))
    free = np.flatnonzero(start.allows())
    if best.sum() == sum(rules.counts) or len(free) > MOST_SEARCHED or rules.spacing is None:
        return best, False
    clashes = rules.spacing.clashes(items.points[free], items.points[free])
    left = tuple(int(count) for count in start.left)
    taken, is_exhausted = _search(clashes, rules.groups(items)[free], left, rules.repeats)
    return max(best, packed(free[list(taken)]), key=np.sum), is_exhausted


def _search(
    clashes: np.ndarray, groups: Indices, counts: tuple[int, ...], repeats: int
) -> tuple[tuple[int, ...], bool]:
    """Depth first, the sensor with the fewest neighbours first. Sets of sensors are bits."""
    near, members = list(map(_bits, clashes)), [_bits(groups == g) for g in range(len(counts))]
    best: tuple[int, ...] = ()
    stack, work = [(_bits(groups >= 0), counts, best)], 0
    while stack and work < MOST_WORK:
        pace.step("packing sensors")
        free, left, taken = stack.pop()
        best, work = max(best, taken, key=len), work + 10 + 2 * free.bit_count()
        if not any(left):
            return taken, False
        if repeats * _cliques(free, near) < sum(left):
            continue
        pick = min(_members(free), key=lambda at: (near[at] & free).bit_count())
        group = groups[pick]
        fewer = (*left[:group], max(left[group] - repeats, 0), *left[group + 1 :])
        barred = near[pick] | (0 if fewer[group] else members[group])
        stack += [(free ^ (1 << pick), left, taken), (free & ~barred, fewer, (*taken, pick))]
    return best, not stack


def _cliques(free: int, near: list[int]) -> int:
    """So many sets of mutual neighbours cover the sensors, and each can give only one."""
    count = 0
    while free:
        count, joinable = count + 1, free
        while joinable:
            lowest = joinable & -joinable
            free ^= lowest
            joinable &= near[lowest.bit_length() - 1] & free
    return count


def _bits(flags: np.ndarray) -> int:
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


def _members(bits: int) -> Iterator[int]:
    while bits:
        lowest = bits & -bits
        yield lowest.bit_length() - 1
        bits ^= lowest

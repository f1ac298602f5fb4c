"""Turn required and forbidden names into positions, and keep a repeated candidate once."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import cached_property

from sensorsel.inputs.matrix.groups import Groups
from sensorsel.inputs.matrix.options import InputOptions
from sensorsel.inputs.names import loose, matches, suggestion, tidy
from sensorsel.inputs.references import Reference
from sensorsel.inputs.tables.table import position_in
from sensorsel.protocol.errors import InputError
from sensorsel.text.options import flag
from sensorsel.text.phrases import counted, listing


class Roster:
    """Every candidate of a problem, by its position in the input."""

    def __init__(
        self,
        count: int,
        labels: Sequence[str] | None,
        numbers: Callable[[int], Hashable],
        left_out: Mapping[str, str],
        from_modes: bool,
        groups: Groups | None,
    ) -> None:
        self._left_out = left_out
        self._from_modes = from_modes
        self.count = count
        self.labels = labels
        self.groups = groups
        self._doubts: list[str] = []
        self.copies: dict[int, int] = {}
        """The position of each later copy, and that of its first listing."""
        self._shared: dict[str, list[int]] = {}
        # Rows of groups may well share labels, and equal ones all count.
        if groups is None and labels is not None and len(set(labels)) < count:
            self._find_repeats(labels, numbers)

    def _find_repeats(self, labels: Sequence[str], numbers: Callable[[int], Hashable]) -> None:
        for label, positions in self._exact.items():
            if len(positions) > 1:
                firsts: dict[Hashable, int] = {}
                for position in positions:
                    first = firsts.setdefault(numbers(position), position)
                    if first != position:
                        self.copies[position] = first
                if len(firsts) > 1:
                    self._shared[label] = list(firsts.values())

    @cached_property
    def _exact(self) -> dict[str, list[int]]:
        return _positions_by(str, self.labels or ())

    @cached_property
    def _loose(self) -> dict[str, list[int]]:
        return _positions_by(loose, self.labels or ())

    def warnings(self) -> list[str]:
        warnings = list(self._doubts)
        if self.copies:
            twice = [f"{self.name(copy)} at @{copy}" for copy in sorted(self.copies)]
            warnings.append(
                f"Listed again with the same label and numbers, and kept once: {listing(twice)}."
            )
        if self._shared:
            warnings.append(
                f"Different candidates share {counted(len(self._shared), 'label')}: "
                f"{listing(list(self._shared))}. Tell them apart by position, "
                f"or choose other labels with {flag('--label-column')}."
            )
        return warnings

    def name(self, position: int) -> str:
        return self.labels[position] if self.labels else f"@{position}"

    def sensors(self, positions: list[int]) -> list[str]:
        """The names of the sensors with these rows."""
        if self.groups is None:
            return list(map(self.name, positions))
        return self.groups.names_at(positions)

    def whole(self, positions: set[int]) -> set[int]:
        return positions if self.groups is None else set(self.groups.rows_with(list(positions)))

    def absence(self, reference: Reference) -> str | None:
        """What to say of a station that `modes` left out; None of any other."""
        if not self._left_out or position_in(reference) is not None:
            return None
        label, absent = tidy(str(reference)), list(self._left_out)
        found = [absent[place] for place in matches(label, absent)]
        if not found or label in self._exact or (label != found[0] and loose(label) in self._loose):
            return None
        return f"the model left out {found[0]!r}: {self._left_out[found[0]].rstrip('.')}"

    def find(self, reference: Reference, option: str) -> int:
        """The position of the candidate's first listing."""
        if absence := self.absence(reference):
            raise InputError(f"{flag(option)}: {absence}.")
        position = position_in(reference)
        if position is None:
            return self._find_label(tidy(str(reference)), option)
        if not 0 <= position < self.count:
            hint = f" For the label, write '{position}' as text." if reference == position else ""
            raise InputError(
                f"{flag(option)}: there is no candidate @{position}; positions run from @0 to "
                f"@{self.count - 1}.{hint if self.labels else ''}"
            )
        return self.copies.get(position, position)

    def _find_label(self, label: str, option: str) -> int:
        hint = f" For the candidate at position {label}, write @{label}." * label.isdecimal()
        if self.labels is None and self.groups is None:
            raise InputError(
                f"{flag(option)}: {label!r} names nothing, because the input has no labels."
                + (hint or " Give positions, such as @0.")
            )
        listed = self._exact.get(label) or self._loose.get(loose(label), [])
        found = sorted({self.copies.get(position, position) for position in listed})
        if self.groups is not None:
            found = self._in_groups(self.groups, label, listed, option)
        if not found:
            hint = hint if label.isdecimal() and len(label) <= len(str(self.count)) else ""
            # A station whose number is nearly the same is another station.
            numbered = self._from_modes and any(map(str.isdigit, label))
            groups = [] if self.groups is None else self.groups.names[:10_000].tolist()
            guess = "" if numbered else suggestion(label, [*map(str, groups), *(self.labels or ())])
            if self._from_modes and not self._left_out:
                guess += " `sensorsel modes` may have left it out."
            what = "group or row is named" if groups else "candidate is labelled"
            raise InputError(f"{flag(option)}: no {what} {label!r}.{guess}{hint}")
        if len(found) > 1:
            raise InputError(
                f"{flag(option)}: the label {label!r} is ambiguous; write one of "
                f"{listing([f'@{position}' for position in found])}."
            )
        return found[0]

    def _in_groups(self, groups: Groups, name: str, labelled: list[int], option: str) -> list[int]:
        """A row of each group that may be meant. A group's name comes before a row's label."""
        rows = {int(groups.codes[row]): row for row in reversed(labelled)}
        named = groups.named(name)
        if named and rows and groups.codes[named[0]] not in rows:
            self._doubts.append(
                f"{flag(option)}: {name!r} is taken for the group, not for the row with that "
                f"label, which is @{labelled[0]}."
            )
        return named or sorted(rows.values())


def resolve(roster: Roster, options: InputOptions) -> tuple[list[int], list[int]]:
    """The required and the forbidden positions, ascending. Later copies are forbidden."""
    required = roster.whole({roster.find(reference, "--require") for reference in options.require})
    present = [reference for reference in options.forbid if not roster.absence(reference)]
    forbidden = roster.whole({roster.find(reference, "--forbid") for reference in present})
    if both := sorted(required & forbidden):
        raise InputError(f"Both required and forbidden: {listing(roster.sensors(both))}.")
    return sorted(required), sorted(forbidden | roster.copies.keys())


def _positions_by(key: Callable[[str], str], labels: Sequence[str]) -> dict[str, list[int]]:
    positions: dict[str, list[int]] = {}
    for position, label in enumerate(labels):
        positions.setdefault(key(label), []).append(position)
    return positions

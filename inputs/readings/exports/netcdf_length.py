"""Whether a NetCDF 3 file is whole. The C library reads what was cut off as zeros."""

import math
from pathlib import Path
from typing import BinaryIO

_TYPE_BYTES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 4, 6: 8, 7: 1, 8: 2, 9: 4, 10: 8, 11: 8}


def is_whole(path: Path) -> bool:
    size = path.stat().st_size
    with path.open("rb") as file:
        try:
            return _Header(file, size).end_of_data() <= size
        except (EOFError, LookupError):
            return False


class _Header:
    def __init__(self, file: BinaryIO, size: int) -> None:
        self._file, self._size = file, size
        version = self._number(4) & 0xFF
        self._count_bytes = 8 if version == 5 else 4
        self._offset_bytes = 4 if version == 1 else 8

    def end_of_data(self) -> int:
        records = self._count()
        lengths = []
        for _ in self._list():
            self._skip(self._count())
            lengths.append(self._count())
        self._skip_attributes()
        ends, in_records = [0], []
        for _ in self._list():
            self._skip(self._count())
            shape = [lengths[self._count()] for _ in self._items()]
            self._skip_attributes()
            size = _TYPE_BYTES[self._number(4)] * math.prod(filter(None, shape))
            self._count()  # The size as stored, which overflows for a large variable.
            end = self._number(self._offset_bytes) + size
            if shape[:1] == [0]:
                in_records.append((end, size))
            else:
                ends.append(end)
        # A lone variable's records are not padded.
        step = sum(_padded(size) if in_records[1:] else size for _, size in in_records)
        return max(ends + [end + (records - 1) * step for end, _ in in_records if records])

    def _skip_attributes(self) -> None:
        for _ in self._list():
            self._skip(self._count())
            self._skip(_TYPE_BYTES[self._number(4)] * self._count())

    def _list(self) -> range:
        self._number(4)  # What kind of list it is.
        return self._items()

    def _items(self) -> range:
        count = self._count()
        self._expect(4 * count)
        return range(count)

    def _count(self) -> int:
        return self._number(self._count_bytes)

    def _number(self, size: int) -> int:
        self._expect(size)
        return int.from_bytes(self._file.read(size))

    def _skip(self, size: int) -> None:
        self._expect(size)
        self._file.seek(_padded(size), 1)

    def _expect(self, size: int) -> None:
        if self._file.tell() + size > self._size:
            raise EOFError


def _padded(size: int) -> int:
    return size + -size % 4

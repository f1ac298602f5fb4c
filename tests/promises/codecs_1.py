"""Decoders for protocol version 1, written from docs/protocol.md alone."""

import itertools

import numpy as np

FREQUENCIES = [0, 1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192]


def packed_bits(stream, count, width):
    bits = "".join(f"{byte:08b}" for byte in itertools.islice(stream, (count * width + 7) // 8))
    return [int("0" + bits[at * width : (at + 1) * width], 2) for at in range(count)]


def leb128(stream):
    byte = next(stream)
    return byte if byte < 128 else byte - 128 + 128 * leb128(stream)


def integers(data, count):
    stream = iter(data)
    shift, size = next(stream), next(stream)
    codes, lows = packed_bits(stream, size, 4), packed_bits(stream, count, shift)
    excesses = [leb128(stream) for _ in range(leb128(stream))] if size == 32 else []
    slots = [h for h in range(1 - size, size) for _ in range(FREQUENCIES[codes[abs(h)]])]
    x, rest, values = 0, list(stream), []
    for low in lows:
        while x < 4096 * len(slots) and rest:
            x = 256 * x + rest.pop(0)
        h = slots[x % len(slots)]
        x = x // len(slots) * slots.count(h) + x % len(slots) - slots.index(h)
        h += h // 31 * excesses.pop(0) if abs(h) == 31 else 0
        values.append(h * 2**shift + low - 2**shift // 2)
    assert (x, rest) == (0, [])
    return np.array(values)


def scales(levels, base, stride, marks):
    own = np.zeros(levels.shape[1])
    own[levels.any(axis=0)] = list(marks)
    return 2 ** (base / 32 + stride * own / 4)


def block_rows(block, n):
    codec, count, *rest = block
    if codec == 2:
        return np.frombuffer(rest[0], "<f8").reshape(count, n)
    if codec == 0:
        *scale, data = rest
        levels = integers(data, count * n).reshape(count, n)
        return levels * scales(levels, *scale)
    assert codec == 1
    *scale, fineness, entries, gaps, data = rest
    zeros = [2 * v if v >= 0 else -2 * v - 1 for v in integers(gaps, entries)]
    levels = np.zeros((count, n))
    levels.flat[np.cumsum(zeros, dtype=int) + np.arange(entries)] = integers(data, entries)
    sizes = scales(levels, *scale) * 2 ** (-(np.abs(levels) - 1) * 2 ** (-fineness / 8))
    return np.sign(levels) * sizes


def array_values(bits, shape, data):
    if bits == 64:
        return np.frombuffer(data, "<f8").reshape(shape)
    rows, width = shape
    exponents, body = np.frombuffer(data[: 2 * rows], "<i2"), data[2 * rows :]
    if bits > 8:
        units = np.frombuffer(body, f"<f{bits // 8}")
    else:
        units = np.array(packed_bits(iter(body), rows * width, bits)) - (2**bits - 1) / 2
    return units.reshape(shape) * 2 ** (exponents[:, None] / 16)

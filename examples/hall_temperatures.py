"""Invent the temperatures of a hall, for docs/tutorial.md.

Writes into the current folder:
  past.csv   three weeks of hourly readings from 30 loggers, A1 to E6; one of them fails
  later.csv  the next week, from the same places
  places.csv where each logger hangs, in metres, and its wing
"""

import csv
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

HOURS_PAST, HOURS_LATER = 21 * 24, 7 * 24
NOISE, DRAUGHT = 0.05, 0.15
PLACES = {f"{letter}{x + 1}": (x, y) for y, letter in enumerate("ABCDE") for x in range(6)}
# Where each source of heat or cold stands, how far it reaches, and its strength in °C.
SOURCES = [((0, 0), 1.5, 3.0), ((5, 1), 2.0, 2.0), ((2, 4), 1.2, 2.5), ((4, 3), 1.0, 1.5)]


def drifts(random: np.random.Generator, hours: int, count: int) -> np.ndarray:
    shocks = random.standard_normal((count, hours))
    return np.column_stack([np.convolve(each, np.ones(9) / 3, mode="same") for each in shocks])


def temperatures(hours: int) -> np.ndarray:
    """hours × places: a daily cycle everywhere, and four sources that drift by themselves."""
    random = np.random.default_rng(0)
    places = np.array(list(PLACES.values()))
    field = 20 + 0.3 * places[:, 1] + 2 * np.sin(np.arange(hours) * 2 * np.pi / 24)[:, None]
    for centre, reach, strength in SOURCES:
        shape = np.exp(-np.square(places - centre).sum(axis=1) / (2 * reach**2))
        field += strength * drifts(random, hours, 1) * shape
    # Draughts, which reach little further than the next logger.
    nearness = np.exp(-np.square(places[:, None] - places).sum(axis=2) / 2)
    field += DRAUGHT * drifts(random, hours, len(places)) @ nearness
    return np.round(field + NOISE * random.standard_normal(field.shape), 2)


def save(name: str, header: list[str], rows: list[list[object]]) -> None:
    with Path(name).open("x", newline="") as file:
        csv.writer(file).writerows([header, *rows])
    print(f"Wrote {name}: {len(rows)} rows")


def main() -> None:
    for name in ("past.csv", "later.csv", "places.csv"):
        if Path(name).exists():
            raise SystemExit(f"{name} exists already; run this in an empty folder.")
    start = datetime(2025, 3, 3)
    rows: list[list[object]] = [
        [f"{start + timedelta(hours=hour):%Y-%m-%d %H:%M}", *readings]
        for hour, readings in enumerate(temperatures(HOURS_PAST + HOURS_LATER).tolist())
    ]
    failed = 1 + list(PLACES).index("C3")
    for row in rows[200:]:
        row[failed] = "NA"
    save("past.csv", ["time", *PLACES], rows[:HOURS_PAST])
    save("later.csv", ["time", *PLACES], rows[HOURS_PAST:])
    rows = [[name, 8 * x, 6 * y, "west" if x < 3 else "east"] for name, (x, y) in PLACES.items()]
    save("places.csv", ["station", "x (m)", "y (m)", "zone"], rows)


if __name__ == "__main__":
    main()

"""Small problems with any criterion and any rules, and their answers by brute force and CVXPY."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

import sensorsel

FEATURES = ("groups", "costs", "spacing", "repeats", "complex")
SOLVING = {"solver": "SCS", "eps": 1e-8}


@dataclass
class Case:
    rows: np.ndarray
    sensor: np.ndarray
    """For each row."""
    k: int | None
    criterion: str = "D"
    is_grouped: bool = False
    prices: np.ndarray | None = None
    cap: float | None = None
    points: np.ndarray | None = None
    distance: float | None = None
    repeats: int = 1
    noise: np.ndarray | None = None
    covariance: np.ndarray | None = None
    required: tuple = ()
    forbidden: tuple = ()
    leaders: int = 2

    def select(self, **more):
        def by_row(values):
            return None if values is None else values[self.sensor]

        def rows_of(sensors):
            return [int(np.flatnonzero(self.sensor == at)[0]) for at in sensors]

        options = {
            "group_by": self.sensor if self.is_grouped else None,
            "cost": by_row(self.prices),
            "coordinates": by_row(self.points),
        }
        return sensorsel.select(
            self.rows, self.k, criterion=self.criterion, leaders=self.leaders, max_cost=self.cap,
            min_distance=self.distance, repeats=self.repeats, noise=self.noise,
            prior=self.covariance, require=rows_of(self.required), forbid=rows_of(self.forbidden),
            **{name: value for name, value in options.items() if value is not None}, **more,
        )  # fmt: skip

    @property
    def count(self):
        return self.sensor.max() + 1

    def parts(self):
        """Each sensor's information, the prior's, and V."""
        n = self.rows.shape[1]
        rows = self.rows if self.noise is None else self.rows / self.noise[:, None]
        each = [rows[self.sensor == at] for at in range(self.count)]
        prior = np.zeros((n, n)) if self.covariance is None else np.linalg.inv(self.covariance)
        mean = self.rows.conj().T @ self.rows / len(rows)
        weights = np.eye(n) if self.criterion == "A" else mean
        return np.array([x.conj().T @ x for x in each]), prior, weights

    def scores(self, times):
        each, prior, weights = self.parts()
        values, vectors = np.linalg.eigh(np.tensordot(times, each, 1) + prior)
        is_regular, n = values[:, 0] > 1e-11 * values[:, -1], len(prior)
        values = np.where(is_regular[:, None], values, 1)
        along = np.einsum("cia,ij,cja->ca", vectors.conj(), weights, vectors).real
        by_variance = -n * np.log((along / values).sum(axis=1) / n)
        scores = np.log(values).sum(axis=1) if self.criterion == "D" else by_variance
        return np.where(is_regular, scores, -math.inf)

    def are_feasible(self, times):
        counts = times.sum(axis=1)
        fine = (times <= self.repeats).all(axis=1) & (times[:, list(self.required)] > 0).all(axis=1)
        fine &= ~times[:, list(self.forbidden)].any(axis=1)
        if self.cap is None:
            fine &= counts == self.k
        else:
            fine &= (counts <= (self.k or math.inf)) & (times @ self.prices <= self.cap + 1e-9)
        if self.distance is not None:
            apart = np.linalg.norm(self.points[:, None] - self.points, axis=2)
            clash = (apart < self.distance) & ~np.eye(self.count, dtype=bool)
            fine &= ~((times @ clash) * times).any(axis=1)
        return fine

    def times_of(self, result):
        """Each sensor's rows must come equally often."""
        by_row = np.bincount(result.selected, minlength=len(self.rows))
        times = np.zeros(self.count, int)
        times[self.sensor] = by_row
        assert (times[self.sensor] == by_row).all()
        return times[None]

    def optimum(self):
        """None if no choice keeps the rules."""
        times = np.indices([self.repeats + 1] * self.count, np.int8).reshape(self.count, -1).T
        times = times[self.are_feasible(times)]
        return self.scores(times).max() if len(times) else None

    def relaxed(self):
        import cvxpy as cp

        def real(matrix):
            whole = np.block([[matrix.real, -matrix.imag], [matrix.imag, matrix.real]])
            return whole if np.iscomplexobj(self.rows) else matrix

        each, prior, weights = self.parts()
        z, n, size = cp.Variable(self.count), len(prior), len(real(prior))
        flat = np.array([real(x).ravel() for x in each])
        information = cp.reshape(z @ flat, (size, size), order="C") + real(prior)
        rules = [z >= 0, z <= self.repeats, *(z[at] >= 1 for at in self.required)]
        rules += [z[at] == 0 for at in self.forbidden]
        rules += [] if self.k is None else [cp.sum(z) <= self.k]
        rules += [] if self.cap is None else [z @ self.prices <= self.cap]
        if self.criterion == "D":
            return (
                cp.Problem(cp.Maximize(cp.log_det(information)), rules).solve(**SOLVING) * n / size
            )
        trace = cp.matrix_frac(np.linalg.cholesky(real(weights)), information)
        return -n * math.log(cp.Problem(cp.Minimize(trace), rules).solve(**SOLVING) / size)


def draw(seed, features=(), criterion="D", count=None, n=None):
    random = np.random.default_rng([seed, *map(FEATURES.index, features)])
    count, n = count or (9 if "repeats" in features else 14), n or int(random.integers(2, 5))
    sizes = random.integers(1, 4, count) if "groups" in features else np.ones(count, int)
    sensor, points = np.arange(count).repeat(sizes), random.random((count, 2))
    if seed % 3 == 1:
        sensor = random.permutation(sensor)
    rows = random.standard_normal((len(sensor), n))
    if seed % 2:  # a smooth field, in which neighbours are near-duplicates
        rows = (
            np.cos(points[sensor] @ random.normal(0, 3, (2, n)) + 6 * random.random(n)) + rows / 9
        )
    if "complex" in features:
        rows = rows * np.exp(6j * random.random(rows.shape))
    case = Case(rows, sensor, n + int(random.integers(0, 3)), criterion, "groups" in features)
    case.leaders = 2 + seed % 2
    if "costs" in features:
        case.prices = random.choice([0, 1, 1, 1.5, 2, 3, 5], count, p=[0.04, *[0.16] * 6])
        case.cap, case.k = 2.0 * case.k + 1, [None, case.k + 1][seed % 4 == 0]
    if "spacing" in features:
        case.points, case.distance = points, 0.22
    if "repeats" in features:
        case.repeats = 2
    if random.random() < 0.3:
        case.noise = np.exp(random.normal(0, 0.7, len(rows)))
    if random.random() < 0.3:
        case.covariance = np.diag(np.exp(random.normal(1, 1, n)))
        case.k = case.k and max(case.k - 2, 1)
    if random.random() < 0.3:
        first, second = random.choice(count, 2, replace=False).tolist()
        case.required, case.forbidden = (first,), (second,)
    return case


def combinations():
    """Each feature alone, each pair, and all together."""
    return [*itertools.combinations(FEATURES, 1), *itertools.combinations(FEATURES, 2), FEATURES]


def shortfall(case, result, best):
    """How far the selection is from the `best` score, once it and its bounds are found sound."""
    times = case.times_of(result)
    score = case.scores(times)[0]
    assert case.are_feasible(times)[0]
    assert result.k == times.sum() == sum(leader["selected"] for leader in result.leaders)
    assert result.upper is None or result.upper >= best - 1e-9
    if result.rank is not None:
        assert math.isinf(score) if result.lower is None else abs(result.lower - score) < 1e-6
    if case.prices is not None:
        assert math.isclose(result.cost, (times @ case.prices)[0]) and result.cost <= case.cap
    return 0.0 if math.isinf(best) else best - score

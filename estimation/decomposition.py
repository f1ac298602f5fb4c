"""Orthonormal modes of past readings."""

import numpy as np

from sensorsel.selection.arrays import Floats


def decompose(readings: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the means, the modes and each mode's share of the variance, for times × stations.

    The modes are the columns of a stations × rank matrix, strongest first. Each is signed so that
    its largest entry is positive, which makes them the same on every machine.
    """
    means = readings.mean(axis=0)
    centred = readings - means
    # Centring leaves rounding errors that go with the size of the readings, not their spread.
    noise = 4 * np.finfo(float).eps * np.abs(readings).max() * np.sqrt(readings.size)
    if len(centred) > 2 * centred.shape[1]:
        centred = np.linalg.qr(centred, mode="r")
    # Transposed, because LAPACK is faster on a tall matrix and only stations can be many now.
    directions, strengths, _ = np.linalg.svd(centred.T, full_matrices=False)
    rank = int(np.count_nonzero(strengths > noise))
    if rank == 0:
        return means, np.zeros((len(means), 0)), np.zeros(0)
    modes = directions[:, :rank]
    modes = modes * np.sign(modes[np.abs(modes).argmax(axis=0), np.arange(rank)])
    variances = (strengths[:rank] / strengths[0]) ** 2
    return means, modes, variances / variances.sum()

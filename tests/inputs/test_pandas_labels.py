"""pandas aligns by label, so its users expect the same here."""

import numpy as np
import pandas as pd
import pytest

import sensorsel
from tests.support import gaussian


def test_a_series_of_noise_follows_its_labels():
    frame = pd.DataFrame({"a": [1.0, 1.0]}, index=["good", "bad"])
    assert sensorsel.select(frame, 1, noise=pd.Series({"bad": 10, "good": 0.1})).labels == ["good"]
    with pytest.raises(ValueError, match="lacks good and adds fine"):
        sensorsel.select(frame, 1, noise=pd.Series({"bad": 10, "fine": 0.1}))


def test_numbered_columns_in_another_order_are_aligned():
    frame = pd.DataFrame(gaussian(0, 12, 3))
    shuffled = sensorsel.select([frame[:6], frame[6:][[2, 0, 1]].reset_index(drop=True)], 4)
    assert shuffled.upper == pytest.approx(sensorsel.select(frame, 4).upper)


def test_readings_whose_index_may_be_labels_or_positions_draw_a_warning():
    frame = pd.DataFrame([[1.0, 0], [0, 1], [1, 1]], index=[2, 0, 1])
    result, readings = sensorsel.select(frame, 3), (frame @ [1.0, 2.0]).sort_index()
    with pytest.warns(UserWarning, match="give the index a name"):
        result.estimate(readings)
    np.testing.assert_allclose(result.estimate(readings.rename_axis("id")).parameters, [1, 2])

"""The field that the information model assumes, as readings reveal it."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import solve_triangular
from scipy.spatial.distance import cdist

from rmop_ros.mission.graph import Floats
from rmop_ros.mission.rewards import MutualInformation


def estimate(
    model: MutualInformation, points: ArrayLike, readings: ArrayLike = ()
) -> tuple[Floats, Floats]:
    """The field's mean and standard deviation at each of the `points`.

    It uses the model's earlier readings, and further ones as rows of x, y and value. Far from all
    of them, the mean is their average. An earlier place with no value only lowers the deviation.
    """
    targets, rows = np.reshape(points, (-1, 2)), np.reshape(readings, (-1, 3))
    earlier = np.reshape(model.prior, (-1, 2))
    everywhere = np.vstack([earlier, rows[:, :2]])
    values = np.concatenate([model.readings, rows[:, 2]])
    valued = everywhere[len(everywhere) - len(values) :]

    def covariance(first: Floats, second: Floats) -> Floats:
        squares = cdist(first, second, "sqeuclidean") / model.length_scale**2
        return np.asarray(model.variance * np.exp(-squares / 2))

    def whitened(places: Floats, columns: Floats) -> Floats:
        if not len(places):
            return columns
        factor = np.linalg.cholesky(covariance(places, places) + model.noise * np.eye(len(places)))
        return np.asarray(solve_triangular(factor, columns, lower=True))

    level = values.mean() if len(values) else 0.0
    weights = whitened(valued, np.column_stack([values - level, covariance(valued, targets)]))
    explained = weights[:, 1:]
    if len(valued) < len(everywhere):
        explained = whitened(everywhere, covariance(everywhere, targets))
    left = np.maximum(model.variance - (explained**2).sum(axis=0), 0.0)
    return level + weights[:, 0] @ weights[:, 1:], np.sqrt(left)

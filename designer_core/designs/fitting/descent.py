"""Levenberg-Marquardt, for a model that gives its residual and its Jacobian together."""

from collections.abc import Callable

import numpy as np

from designer_core.arrays import Array

Model = Callable[[Array], tuple[Array, Array]]
_ANCHOR = 1e-9


def descend(model: Model, start: Array, steps: int, tolerance: float = 1e-6) -> tuple[Array, float]:
    """Minimise the model's sum of squares from `start`. Returns the parameters reached, and that sum."""
    from scipy.optimize import least_squares

    newest: list[tuple[bytes, Array, Array]] = []

    def evaluated(x: Array) -> tuple[bytes, Array, Array]:
        if not newest or newest[0][0] != x.tobytes():
            with np.errstate(all="ignore"):
                residual, jacobian = model(x)
            # A faint pull toward the start keeps the problem determined when there are few points.
            residual = np.r_[np.nan_to_num(residual, nan=1e6, posinf=1e6, neginf=-1e6), _ANCHOR * (x - start)]
            jacobian = np.vstack([np.nan_to_num(jacobian, posinf=0, neginf=0), _ANCHOR * np.eye(len(x))])
            newest[:] = [(x.tobytes(), residual, jacobian)]
        return newest[0]

    with np.errstate(all="ignore"):
        solution = least_squares(
            lambda x: evaluated(x)[1],
            start,
            lambda x: evaluated(x)[2],
            method="lm",
            x_scale=1.0,
            ftol=tolerance,
            max_nfev=steps,
        )
    return solution.x, 2 * float(solution.cost)

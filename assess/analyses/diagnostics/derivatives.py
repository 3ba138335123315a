"""The gradient and Hessian, against the finite differences of an independent library."""

import numpy as np
import pandas as pd

from assess.analyses.diagnostics.finding import Finding
from assess.analyses.results.fit import Fit
from assess.inference.likelihood.newton import NewtonObjective
from assess.text import Text

TOLERANCE = 1e-3
MOST_PARAMETERS, MIXTURES = 24, 3


def derivatives(fit: Fit, seed: int) -> Finding:
    """Along each parameter and a few random mixtures of everything, in steps of about one conditional SD."""
    from numdifftools import Derivative, MaxStepGenerator

    objective, rng = fit.estimate.objective, np.random.default_rng(seed)
    size = objective.size
    parameters = objective.names[: min(objective.count, MOST_PARAMETERS)]
    names = [*parameters, *(Text("mixture {number}", number=i + 1) for i in range(MIXTURES))]
    directions = (
        np.vstack([np.eye(len(parameters), size), rng.standard_normal((MIXTURES, size))]) * ~objective.whole
    )
    optimum, rows = fit.estimate.point, []
    stiffness = objective.gauss_newton(objective.quadratic(optimum[None]))[0] + 100 * np.eye(size)
    for name, direction in zip(names, directions, strict=True):
        if not direction.any():
            continue
        direction = direction / np.sqrt(direction @ stiffness @ direction)
        # The gradient is zero at the optimum, so it is checked a little way off, on the side with more room.
        away = 0.05 * direction * (1 if (optimum + direction <= objective.upper).all() else -1)

        def along(t: float, start: np.ndarray, direction: np.ndarray = direction) -> float:
            return float(objective.value((start + t * direction)[:, None])[0])

        steps = MaxStepGenerator(0.02, step_ratio=2, num_steps=8)
        slope = objective.quadratic((optimum + away)[None]).gradient[0] @ direction
        curve = direction @ fit.estimate.curvature.hessian @ direction
        numerical = (
            float(Derivative(along, steps)(0.0, optimum + away)),
            float(Derivative(along, steps, n=2)(0.0, optimum)),
        )
        rows.append((name, abs(slope - numerical[0]), abs(curve - numerical[1])))
    table = pd.DataFrame(rows, columns=["direction", "gradient_error", "hessian_error"])
    worst = float(np.max([row[1:] for row in rows], initial=0))
    text = Text("The gradient and Hessian agree with numdifftools to {worst:.0e}.", worst=worst)
    is_differenced = isinstance(objective, NewtonObjective) and not objective.is_exact
    passed = worst < TOLERANCE * (10 if is_differenced else 1)
    if not passed:
        text = Text(
            "The derivatives differ from numdifftools by {worst:.0e}: the likelihood has a kink here, so "
            "distrust the SDs.",
            worst=worst,
        )
    return Finding("derivatives", passed, text, table, {"derivative_error": worst})

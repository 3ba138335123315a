"""The gradient and Hessian, against the finite differences of an independent library."""

import numpy as np
import pandas as pd

from assess.analyses.diagnostics.finding import Finding
from assess.inference.likelihood.fit import Fit
from assess.text import Text

TOLERANCE = 1e-3
MIXTURES = 3


def derivatives(fit: Fit, seed: int) -> Finding:
    """Along each parameter and a few random mixtures of everything, in steps of about one conditional SD."""
    from numdifftools import Derivative, MaxStepGenerator

    objective, rng = fit.verdict.objective, np.random.default_rng(seed)
    size = objective.size
    names = [*fit.scenario.model.priors, *(Text("mixture {number}", number=i + 1) for i in range(MIXTURES))]
    directions = (
        np.vstack([np.eye(objective.count, size), rng.standard_normal((MIXTURES, size))]) * ~objective.whole
    )
    optimum, rows = fit.optima.points[0], []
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
        curve = direction @ fit.curvature.hessian @ direction
        numerical = (
            float(Derivative(along, steps)(0.0, optimum + away)),
            float(Derivative(along, steps, n=2)(0.0, optimum)),
        )
        rows.append((name, abs(slope - numerical[0]), abs(curve - numerical[1])))
    table = pd.DataFrame(rows, columns=["direction", "gradient_error", "hessian_error"])
    worst = float(np.max([row[1:] for row in rows], initial=0))
    text = Text("The gradient and Hessian agree with numdifftools to {worst:.0e}.", worst=worst)
    passed = worst < TOLERANCE * (10 if fit.scenario.model.has_states else 1)  # whose own are differences too
    if not passed:
        text = Text(
            "The derivatives differ from numdifftools by {worst:.0e}: the likelihood has a kink here, so "
            "distrust the SDs.",
            worst=worst,
        )
    return Finding("derivatives", passed, text, table, {"derivative_error": worst})

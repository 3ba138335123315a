"""The spread of a lognormal quantity, from its CV."""

import numpy as np

from assess.models.batch import Batch


def log_variance(cv_squared: Batch) -> Batch:
    """Return ln(1 + CV^2), the variance of the logarithm of a lognormal quantity."""
    return np.log(1 + cv_squared)


def below(estimate: Batch, cv: Batch, z: float) -> Batch:
    """Return the value that lies `z` SDs below a lognormal estimate, on the log scale."""
    return estimate / np.exp(z * np.sqrt(log_variance(cv * cv)))

import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def line():
    """A straight line with normal errors of SD 2, whose estimates and covariance are known exactly."""
    x = np.arange(1.0, 21)
    return pd.DataFrame({"x": x, "y": 3 + 0.5 * x + np.random.default_rng(1).normal(0, 2, len(x))})


@pytest.fixture
def least_squares(line):
    design = np.c_[np.ones(len(line)), line["x"]]
    return np.linalg.lstsq(design, line["y"])[0], 4 * np.linalg.inv(design.T @ design)

"""A filter on a grid of ln N/K. It shares the model, but no method, with the state-space estimators."""

import numpy as np

from assess.models.model import Model

GRID = np.linspace(-8, 4, 768)
WIDTH, MARGIN = GRID[1] - GRID[0], 90  # cells at each end, where the blur would wrap around
DEVIATES = np.linspace(-4, 4, 13)


def grid_filter(model: Model, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each column of parameters: the log likelihood, and the distribution of the last ln N/K."""
    (stock,), count = model.stocks, x.shape[1]
    p, (series,) = stock.complete(model.unpack(x, stock)[0]), stock.series
    N, frequencies = np.exp(GRID[:, None]) * p["K"], np.fft.rfftfreq(len(GRID))[:, None]
    # Sharing mass between two cells already adds a sixth of a cell's square to the variance.
    blur = np.exp(-2 * (np.pi * frequencies) ** 2 * ((p["process_sd"] / WIDTH) ** 2 - 1 / 6))

    def moved(mass: np.ndarray, to: np.ndarray) -> np.ndarray:
        place = (np.log(np.fmax(to / p["K"], 1e-9)) + stock.drift(p, 0.0) - GRID[0]) / WIDTH
        inside = (place > MARGIN) & (place < len(GRID) - MARGIN)
        cell, part = np.divmod(np.where(inside, place, 0), 1)
        cell, mass = (cell.astype(int) * count + np.arange(count)).ravel(), mass * inside
        lower, upper = (np.bincount(cell, (mass * share).ravel(), N.size) for share in (1 - part, part))
        return (lower + np.roll(upper, count)).reshape(N.shape)

    def blurred(mass: np.ndarray) -> np.ndarray:
        mass = np.fft.irfft(np.fft.rfft(mass, axis=0) * blur, axis=0)
        return np.where(mass > 1e-13 * mass.max(axis=0), mass, 0)

    seen = series.expect(p, np.ones((len(series.years), 1)))
    mass, log_likelihood = blurred(moved(np.ones((1, count)), p["K"] * np.ones((1, count)))), 0.0
    for t, year in enumerate(stock.years):
        for i in np.flatnonzero(series.years == year):
            residual = seen.residual[i] - np.log(N) / seen.sigma[i]
            mass = mass * np.exp(-(residual**2) / 2) / seen.sigma[i] / np.sqrt(2 * np.pi)
            log_likelihood += np.log(mass.sum(axis=0))
            mass /= np.maximum(mass.sum(axis=0), 1e-300)
        if year in stock.bycatch.years:
            sigma = stock.bycatch.sigma[t]
            deviates = DEVIATES if sigma else np.zeros(1)
            kills = stock.bycatch.reported[t] * np.exp(
                sigma * deviates + stock.bycatch.mean_unbiased * sigma**2 / 2
            )
            weights, grown = np.exp(-(deviates**2) / 2), stock.dynamics.advance(N, p, year, 0.0)
            mass = blurred(
                sum(
                    moved(mass * w, grown - kill)
                    for w, kill in zip(weights / weights.sum(), kills, strict=True)
                )
            )
    return log_likelihood, mass

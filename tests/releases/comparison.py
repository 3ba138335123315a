"""What a user's program finds now, against what an earlier release recorded."""

import pytest

EXACT, MONTE_CARLO = 1e-4, 0.02
ERRORS = 5  # how many of its Monte Carlo errors a number may move by, where its error was recorded
LEAST = 0.002  # the share by which it may move in any case, since a later sampler may stop sooner


def differences(found, expected, tolerance, where, corrected=()):
    """A mapping may gain keys, and one whose value was not recorded may hold anything."""
    if where in corrected or expected is None:
        return
    if isinstance(expected, dict) and expected.keys() == {"about", "error"}:
        if found != pytest.approx(expected["about"], rel=LEAST, abs=ERRORS * expected["error"]):
            yield where, found, expected
    elif isinstance(expected, dict):
        for key, value in expected.items():
            if key in found:
                yield from differences(found[key], value, tolerance, (*where, key), corrected)
            elif (*where, key) not in corrected:
                yield (*where, key), "is gone"
    elif isinstance(expected, list) and len(found) == len(expected):
        for i, pair in enumerate(zip(found, expected, strict=True)):
            yield from differences(*pair, tolerance, (*where, i), corrected)
    elif found != (
        pytest.approx(expected, tolerance, nan_ok=True) if type(expected) in (int, float) else expected
    ):
        yield where, found, expected

"""Maximum likelihood, in three stages.

First the optima of an `objective.py` are found, each by a `descent.py`: `search.py` starts from random scans,
and `phases.py` from a user's own values. Then `estimate.py` adds SDs to the best, from its `curvature.py`.
Last, `verdict.py` judges whether they can be trusted.
"""

"""Sampling a posterior, by adaptive importance sampling or else by tempered sequential Monte Carlo.

Begin with `sample.py`. A sampler draws in the coordinates of `space.py`, and `tally.py` sums its draws.
`importance.py` draws from the mixture of `proposal.py`, which starts at the modes that `modes.py` finds.
Where its weights are too uneven, `tempering.py` takes over.
"""

"""Maximum likelihood. Begin with `estimate`, which runs a `search` on an `objective`.

The search is made of `descent`s. At its best optimum, the `curvature` gives the SDs and a `verdict`
is reached.
"""

"""The posterior. Begin with `sample`, in which a sampler draws in a `space` and a `tally` sums the draws.

The sampler is `importance` sampling from a `proposal` that starts at the `modes`, or else `tempering`.
"""

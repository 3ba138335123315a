"""The posterior: `samplers` draw in a `space`, a `tally` sums their draws, and `doubts` judges them."""

"""Testing an estimator on data drawn from a known truth (McAllister 2002)."""

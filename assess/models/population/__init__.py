"""What a population offers to the estimators, to make them fast."""

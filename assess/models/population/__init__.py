"""The derivatives, changes of variable and starting values that make a population fast to fit and sample."""

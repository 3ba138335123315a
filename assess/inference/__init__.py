"""Estimators, which see named parameters, priors and a likelihood, and never ask which model they have."""

"""Populations and users' likelihoods, each as a target for inference."""

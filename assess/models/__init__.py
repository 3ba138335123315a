"""Population dynamics, bycatch, observations and priors, each written once over a batch."""

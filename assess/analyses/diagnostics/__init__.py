"""Whether to trust a fit. Each diagnostic is a plain function of the fit or the posterior."""

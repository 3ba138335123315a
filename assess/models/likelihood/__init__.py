"""A likelihood that the user wrote as a plain function, which need not be about a population."""

"""From abundance to limits, and from mortality to a verdict."""

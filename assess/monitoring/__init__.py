"""From counts of deaths to a verdict, with no model fitted."""

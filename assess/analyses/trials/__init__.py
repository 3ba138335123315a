"""Closed-loop trials: surveys are made, a rule sets the limit, and the fleet kills."""

"""Stock assessment and mortality limits for eastern Pacific dolphins."""

__version__ = "1.0.0"

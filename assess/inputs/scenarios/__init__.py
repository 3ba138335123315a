"""A scenario file to a checked `Scenario`, one section of it to a module."""

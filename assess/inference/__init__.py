"""Estimators for any parameters. They see only a `Target`, and know no population, year or file."""

"""A report, or its results, as files."""

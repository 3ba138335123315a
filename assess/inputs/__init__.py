"""Files to checked objects."""

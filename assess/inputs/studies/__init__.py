"""Files that gather scenarios: studies, with their tables and figures, and simulation experiments."""

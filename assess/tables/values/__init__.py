"""The fourth stage of reading: the numbers, dates and labels in a table's cells."""

"""The third stage of reading: what each column and each row of a table is."""

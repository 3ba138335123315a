"""The last stage of reading: one frame of records from all the tables."""

"""Spreadsheets and CSV files to records: a module for each kind of table, all on one `reader`."""

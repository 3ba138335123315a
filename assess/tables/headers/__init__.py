"""The second stage of reading: the tables on each sheet, with their titles and headings."""

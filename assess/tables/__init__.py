"""Any spreadsheet or text table as records, with an account of how it was read.

The reader is a line of stages, which `read.py` runs. Each returns a new value.

sheets    gives the cells of a file, alike in every format.
headers   finds the tables of each sheet, with their titles and headings.
roles     says what each column and row could be.
values    reads numbers and dates, with one convention for a whole column.
rules     gives findings: faults, questions, doubts and remarks.
records   makes one frame of all the tables, and adds them only where they are disjoint.

`weighing.py` then reads the file again under each answer, and keeps only the questions that matter.
The caller's `Request` brings the names of its stocks, as a `words` vocabulary, and any rules of its own.
"""

"""The steps of `read.read_table`, in order.

sheets, workbooks     the file as a grid of cells
layout                where its header is, from what `headings` mean and the `selection` of columns
header_checks         columns missing or repeated
body                  the rows that hold records
records               one record a row, from `values` (`numerals`, `dates`), with `totals` checked
findings              the faults and warnings of every step
"""

"""The steps from a sheet to records, in order.

layout        where each table's header is, from what its `headings` mean and their `selection`
context       what its title and the sheet's name add
candidates    which columns hold the values, where that is open
body          which rows are records, totals, subheadings or notes; with their stocks' `names` and `fates`
records       one record a row, from `values` (`numerals`, `dates`), with `totals` and `repeats` checked

Each step works on a `table`, and notes what it leaves out in that table's account.
"""

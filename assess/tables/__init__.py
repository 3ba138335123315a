"""The steps from a sheet to records, in order.

layout        where each table's header is, from what its `headings` mean and their `selection`
context       what its title and the sheet's name add
candidates    which columns hold the values, and are no `counters`; and whether any `leftovers` could
rows          its `body` of records and totals, less `notes`, `remarks` and `overflow`; their `names`, `fates`
records       each row's `values` (`numerals`, `dates`), with `totals` and `repeats` checked
blocks        one record for each stock and time

Each step works on a `table`, and notes what it leaves out in that table's account.
"""

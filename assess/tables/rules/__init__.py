"""The fifth stage of reading: the rules, each a pure function from a table to its findings.

Their order does not matter. To add one, write it and list it here.
"""

from assess.tables.rules import columns, leftovers, notes, periods, repeats, spreads, totals

RULES = (
    columns.rival_counts,
    columns.row_numbers_as_values,
    columns.twins,
    columns.errors_of_no_count,
    columns.partly_running,
    leftovers.unread_columns,
    notes.units_in_words,
    notes.pivot_that_does_not_add,
    notes.cells_under_no_heading,
    periods.dates_outside_the_titles_year,
    periods.dates_outside_their_year,
    periods.days_beyond_their_month,
    periods.fiscal_year,
    repeats.repeated_rows,
    spreads.unlikely_cvs,
    spreads.wide_standard_errors,
    totals.total_columns,
    totals.total_rows,
)

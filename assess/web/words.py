"""The words of the page."""

from assess.reporting.documents.check import TITLE
from assess.tables.sheets.decoding import MAX_BYTES, MEGABYTE
from assess.text import Text

MOST_FILES = 400  # a report for each day of a year
WORDS = {
    "title": TITLE,
    "drop": Text("Drop your files here, or choose them"),
    "kinds": Text("Excel or CSV, in English or Spanish. Add your saved answers too, if you have any."),
    "paste": Text("Or paste cells from Excel, with their headings"),
    "check": Text("Check mortality"),
    "private": Text("Your files stay on this computer, and are forgotten when you close assess's window."),
    "no_file": Text("No file yet?"),
    "form": Text("Get a blank workbook to fill in"),
    "example": Text("Try an example with invented counts"),
    "another": Text("Check other files"),
    "verdict": Text("Verdict"),
    "no_verdict": Text("There is no verdict yet"),
    "questions": Text("Answer each question below, or mend the file and drop it in again."),
    "doubtful": Text("Please look at these"),
    "show": Text("Show the cell"),
    "year": Text("Year"),
    "use_year": Text("Use this year"),
    "stocks": Text("Each stock against its limit"),
    "stock": Text("Stock"),
    "mortality": Text("Mortality"),
    "limits": Text("Limits"),
    "limit": Text("Limit"),
    "no_limit": Text("no limit"),
    "earlier": Text("Earlier years"),
    "season": Text("Cumulative mortality"),
    "by_year": Text("Mortality by year, against the limits."),
    "read": Text("What was read"),
    "cut": Text("Further columns are not shown."),
    "row": Text("Row"),
    "finding": Text("see"),
    "options": Text("Limits and years"),
    "1999": Text("1999 (adopted)"),
    "2009": Text("2009 (a proposal)"),
    "own": Text("A file of your own limits, with columns Stock and SML"),
    "from": Text("From year"),
    "to": Text("To year"),
    "apply": Text("Apply"),
    "workbook": Text("Workbook"),
    "summary": Text("One-page summary to print"),
    "answers": Text("Your answers, for next time"),
    "forget": Text("Forget the answers"),
    "too_large": Text(
        "Those files are over the limit of {limit:g} MB. Split them.", limit=MAX_BYTES / MEGABYTE
    ),
    "too_many": Text(
        "That is more than {limit} files. Take one year at a time, or put their rows in fewer files.",
        limit=MOST_FILES,
    ),
}

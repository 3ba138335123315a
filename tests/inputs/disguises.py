"""Hides a known table of mortality in a random mix of layouts and distractions, as staff might save it."""

import csv
import datetime
import io
import random
from dataclasses import dataclass, field

from openpyxl import Workbook

import assess
from assess.tables.sheets.sources import Contents

# For each stock: its species, and its form in English and in Spanish.
FORMS = {
    "northeastern_spotted": (0, "Northeastern", "Nor-oriental"),
    "western_southern_spotted": (0, "Western/southern", "Occidental y sureño"),
    "eastern_spinner": (1, "Eastern", "Oriental"),
    "whitebelly_spinner": (1, "Whitebelly", "Panza blanca"),
    "northern_common": (2, "Northern", "Norteño"),
    "central_common": (2, "Central", "Central"),
    "southern_common": (2, "Southern", "Sureño"),
}
SPECIES = [("Offshore spotted", "Manchado de altamar"), ("Spinner", "Tornillo"), ("Common", "Común")]
CODES = ["DPN", "DSI", "DCO"]
OTHERS = [
    ("Coastal spotted", "Manchado costero"),
    ("Striped dolphin", "Delfín listado"),
    ("Bottlenose", "Tonina"),
]
DEATHS = [
    ("Mortality", "Mortalidad"),
    ("Deaths", "Muertes"),
    ("Incidental mortality", "Mortalidad incidental"),
    ("No. of dolphins killed", "Nº de delfines muertos"),
    ("Total mortality", "Mortalidad total"),
]
FLAGS = ["MEX", "VEN", "Colombia"]
MONTHS = [("Jan", "ene"), ("Feb", "feb"), ("Mar", "mar"), ("Apr", "abr"), ("May", "may"), ("Jun", "jun")]
NOTES = ["Source: IATTC observers", "* Preliminary", "1 Includes coastal animals"]
# What no reader could settle unaided. It may ask or doubt, but may not be wrong in silence.
TRAPS = [
    "unmarked running totals",
    "pasted twice",
    "rival column",
    "draft sheet",
    "mistyped year",
    "thousands",
    "revision",
    "void row",
    "not deaths",
]
VOID = [
    ("Deleted", "Eliminado"),
    ("Cancelled", "Anulado"),
    ("Example", "Ejemplo"),
    ("Duplicate", "Duplicado"),
]
NOT_DEATHS = [
    ("Mortality per 1,000 sets", "Mortalidad por cada 1000 lances"),
    ("Mortality as a percentage of the limit", "Mortalidad como porcentaje del límite"),
    ("Number of sets with mortality", "Número de lances con mortalidad"),
    ("Maximum mortality allowed", "Mortalidad máxima permitida"),
    ("Projected mortality", "Mortalidad proyectada"),
    ("Average mortality", "Mortalidad promedio"),
]


@dataclass
class Disguise:
    name: str
    content: bytes
    truth: dict  # by year and stock, with "total"
    readable: bool
    features: list


@dataclass
class Page:
    rows: list = field(default_factory=list)
    merged: list = field(default_factory=list)


class Clerk:
    """Makes one file. Every choice that it takes is listed in `features`."""

    def __init__(self, seed):
        self.random, self.features = random.Random(seed), []
        self.language = self.pick("en", "en", "es", "both")
        self.joiner = self.pick("—", " / ", "\n")
        self.format = self.pick("xlsx", "xlsx", "csv", "csv", "pdf")
        self.layout = self.pick("long", "indented", "wide", "stacked", "across")
        self.time = self.pick("year", "year", "date", "serial", "week", "month", "three columns")
        self.trap = self.random.choice(TRAPS) if self.random.random() < 0.25 else None
        self.features.append(self.trap)
        if self.layout == "indented" or self.format == "pdf":
            self.time = "year"
        if self.layout == "across" and self.time in ("serial", "three columns"):
            self.time = "date"
        if self.format == "pdf":
            self.joiner = "—"
        self.running = self.time != "year" and self.maybe("running totals", 0.3)
        self.flags = (
            FLAGS if self.layout in ("long", "wide", "stacked") and self.maybe("flags", 0.3) else [""]
        )
        self.others = OTHERS if self.maybe("named others", 0.25) else [("Other dolphins", "Otros delfines")]
        self.years = sorted(self.random.sample([2021, 2022, 2023], self.random.choice([1, 1, 2])))
        self.year_in = "cells"
        if self.time in ("year", "week", "month") and not (self.layout == "across" and self.time == "year"):
            places = ["title", "sheet"] if self.format == "xlsx" else ["title"]
            self.year_in = self.pick(*places, *["cells"] * 2 * (self.layout != "across"))

    def pick(self, *options):
        self.features.append(choice := self.random.choice(options))
        return choice

    def maybe(self, feature, chance=0.5):
        if taken := self.random.random() < chance:
            self.features.append(feature)
        return taken

    def say(self, english, spanish):
        return {"en": english, "es": spanish}.get(self.language, f"{english}{self.joiner}{spanish}")

    def name(self, stock):
        if stock not in FORMS:
            return self.say(*stock)
        species, english, spanish = FORMS[stock]
        return self.say(
            f"{english} {SPECIES[species][0].lower()}", f"{SPECIES[species][1]} {spanish.lower()}"
        )

    def disguise(self):
        stocks, periods = [*FORMS, *self.others], [None] if self.time == "year" else range(5)
        most = self.random.choice([12, 700, 700, 2500]) // len(periods) // len(self.flags) + 2
        self.counts = {
            (year, period, flag, stock): self.random.randrange(most)
            for year in self.years
            for period in periods
            for flag in self.flags
            for stock in stocks
        }
        truth = {}
        for (year, _, _, stock), count in self.counts.items():
            for key in [(year, "total"), *[(year, stock)] * (stock in FORMS)]:
                truth[key] = truth.get(key, 0) + count
        self.stocks, self.periods, self.sprung = stocks, list(periods), False
        self.other_title = None
        if self.layout != "indented" and self.springs(
            "not deaths"
        ):  # whose own columns would explain the title
            self.other_title, truth = self.random.choice(NOT_DEATHS), {}
        self.deaths = self.say(*self.random.choice(DEATHS))
        groups = [self.years] if self.year_in == "cells" else [[year] for year in self.years]
        pages = {}
        for years in groups:
            page = pages.setdefault(str(years[0]) if self.year_in == "sheet" else "Sheet1", Page())
            self.write_table(page, years)
        if self.format == "xlsx":
            self.add_sheets(pages)
        name, content = self.saved(pages)
        return Disguise(name, content, truth, not self.sprung, self.features)

    def springs(self, trap):
        self.sprung |= self.trap == trap
        return self.trap == trap

    def count(self, year, period, flag, stock):
        if period is not None and (self.running or self.springs("unmarked running totals")):
            return sum(self.counts[year, earlier, flag, stock] for earlier in range(period + 1))
        return self.counts[year, period, flag, stock]

    def time_headings(self):
        date = self.say("As of", "Al") if self.marks_dates else self.say("Date", "Fecha")
        year = [self.say("Year", "Año")] * (self.year_in == "cells")
        return {
            "year": year,
            "week": [*year, self.say("Week", "Semana")],
            "month": [*year, self.say("Month", "Mes")],
            "three columns": [*year, self.say("Month", "Mes"), self.say("Day", "Día")],
        }.get(self.time, [date])

    def time_cells(self, year, period):
        if period == 2 and year == self.years[0] and self.time == "date" and self.springs("mistyped year"):
            year += 18
        years, date = [year] * (self.year_in == "cells"), datetime.date(year, (period or 0) + 1, 15)
        return {
            "year": years,
            "week": [*years, (period or 0) + 1],
            "month": [*years, MONTHS[period or 0][self.language == "es"]],
            "three columns": [*years, date.month, date.day],
            "serial": [(date - datetime.date(1899, 12, 30)).days],
        }.get(self.time, [date])

    def write_table(self, page, years):
        has_dates = self.time in ("date", "serial") and self.layout != "across"
        self.marks_dates = self.running and has_dates and self.maybe("as of")
        words = ("Dolphin mortality", "Mortalidad de delfines")
        if says_running := self.running and not self.marks_dates:
            words = ("Cumulative dolphin mortality", "Mortalidad acumulada de delfines")
        words = self.other_title or words
        if self.year_in == "title" or says_running or self.other_title or self.maybe("title"):
            year = f", {years[0]}" * (self.year_in == "title")
            page.rows += [[f"TABLE 2. {self.say(*words)}{year}"], *[[]] * self.random.randrange(2)]
        keys = [(year, period, flag) for year in years for period in self.periods for flag in self.flags]
        layouts = {"long": self.long, "indented": self.indented, "across": self.across}
        header, body = layouts.get(self.layout, self.wide)(keys, page)
        if (
            self.time != "year"
            and self.layout != "across"
            and not self.running
            and self.springs("pasted twice")
        ):
            body += body
        if self.layout in ("long", "wide") and self.format != "pdf" and self.springs("void row"):
            mark = self.say(*self.random.choice(VOID))
            void = [
                cell + 50 if type(cell) is int and i >= len(header[0]) - 1 else cell
                for i, cell in enumerate(body[0])
            ]
            body = [[*row, *[""] * (len(header[0]) - len(row))] for row in body]
            body.insert(1, [*void, mark])
            header = [[*header[0], self.say("Record status", "Estado del registro")]]
        page.rows += header + body
        if self.maybe("notes", 0.3):
            page.rows += [[], [self.random.choice(NOTES)]]
        page.rows.append([])

    def key_headings(self):
        return self.time_headings() + [self.say("Flag", "Bandera")] * (len(self.flags) > 1)

    def key_cells(self, year, period, flag):
        return self.time_cells(year, period) + [flag] * bool(flag)

    def extras(self):
        """Columns that are no counts of deaths, each as a heading and a maker of cells."""
        draw = self.random.randrange
        extras = [
            (self.say("Sets", "Lances"), lambda: draw(900)),
            ("YFT (t)", lambda: draw(90)),
            (self.say("Herd size", "Tamaño de manada"), lambda: draw(2000)),
            (self.say("Comments", "Comentarios"), lambda: self.random.choice(["ok", "late", "revised"])),
            (self.say("Released alive", "Liberados vivos"), lambda: draw(900)),
            ("Lon", lambda: -draw(80, 140)),
        ]
        return [] if self.other_title else self.random.sample(extras, self.random.choice([0, 0, 1, 3]))

    def long(self, keys, page):
        extras, split = self.extras(), self.pick("", "", "species column", "codes")
        fates = self.time != "year" and not self.running and self.trap is None and self.maybe("fates", 0.2)
        parts = not fates and self.maybe("observed and unobserved", 0.15)
        rival = not (fates or parts) and self.springs("rival column")
        values = [self.say("Fate", "Destino"), self.say("Number", "Cantidad")] if fates else [self.deaths]
        values = (
            ["Observed mortality", "Unobserved", "Total"]
            if parts
            else values + ["Estimated mortality"] * rival
        )
        numbered = self.maybe("row numbers", 0.2)
        names = [self.say("Species", "Especie")] * bool(split) + ["Stock"]
        header, body = ["No."] * numbered + self.key_headings() + names + values + [h for h, _ in extras], []
        for key in keys:
            for stock in self.stocks:
                count, names = self.count(*key, stock), [""] * bool(split) + [self.name(stock)]
                if split and stock in FORMS:
                    species, *forms = FORMS[stock]
                    names = [
                        CODES[species] if split == "codes" else self.say(*SPECIES[species]),
                        self.say(*forms),
                    ]
                lines = [[count // 3, count - count // 3, count] if parts else [count // 2] * rival + [count]]
                if fates:
                    lines = [[self.say("Dead", "Muerto"), count], [self.say("Released", "Liberado"), 77]]
                for line in lines:
                    cells = self.key_cells(*key) + names + line + [make() for _, make in extras]
                    body.append([len(body) + 1] * numbered + cells)
        if self.time == "year" and self.key_headings() and not numbered and self.maybe("written once", 0.3):
            for row, above in zip(body[:0:-1], body[-2::-1], strict=True):
                row[0] = "" if row[0] == above[0] else row[0]
        return [header], body

    def indented(self, keys, page):
        subtotals, body = self.maybe("subtotals"), []
        names = self.say("Species and stock", "Especie y población")
        header = [names, *self.time_headings(), self.deaths, self.say("Limit", "Límite"), "%"]
        for key in keys:
            year = self.time_cells(key[0], None)
            for stock in self.stocks:
                species, *forms = FORMS.get(stock, (None, *stock))
                members = [each for each in FORMS if FORMS[each][0] == species]
                if members and stock == members[0]:
                    label = self.say(*SPECIES[species]) + self.random.choice(["", "", "1", "²", " (a)"])
                    body.append(
                        [label, *[*year, sum(self.count(*key, each) for each in members)] * subtotals]
                    )
                cells = [self.count(*key, stock), self.random.randrange(200, 900), self.random.randrange(100)]
                body.append(["  " * bool(members) + self.say(*forms), *year, *cells])
            body.append(["Total", *year, sum(self.count(*key, stock) for stock in self.stocks)])
        return [header], body

    def wide(self, keys, page):
        extras, total, merged = self.extras(), self.maybe("total column"), self.maybe("merged")
        subtotals = self.layout == "stacked" and self.maybe("subtotals", 0.3)
        columns = [(heading, "", None) for heading in self.key_headings()]
        for stock in self.stocks:
            if self.layout == "wide" or stock not in FORMS:
                columns.append((self.name(stock), "", [stock]))
                continue
            species, *forms = FORMS[stock]
            members = [each for each in FORMS if FORMS[each][0] == species]
            if stock == members[0] and merged:
                page.merged.append(
                    (len(page.rows) + 1, len(columns) + 1, len(columns) + len(members) + subtotals)
                )
            columns.append((self.say(*SPECIES[species]) * (stock == members[0]), self.say(*forms), [stock]))
            columns += [("", "Total", members)] * (subtotals and stock == members[-1])
        upper, lower, sums = zip(*columns, *[("Total", "", self.stocks)] * total, strict=True)
        header = [[*upper, *(heading for heading, _ in extras)], *[list(lower)] * (self.layout == "stacked")]
        counts = [
            [sum(self.count(*key, stock) for stock in group) for group in sums if group] for key in keys
        ]
        body = [
            self.key_cells(*key) + row + [make() for _, make in extras]
            for key, row in zip(keys, counts, strict=True)
        ]
        width = len(self.key_headings())
        if (
            self.format == "xlsx"
            and not total
            and not subtotals
            and not self.running
            and self.springs("thousands")
        ):
            body[0][width] = 1.205
        if width and len(keys) > 1 and not self.running and not self.trap and self.maybe("total row", 0.4):
            body.append(["Total", *[""] * (width - 1), *map(sum, zip(*counts, strict=True))])
        elif self.time != "year" and keys[-1][0] == self.years[-1] and self.maybe("coming weeks", 0.4):
            body.append(self.key_cells(keys[-1][0], 5, keys[-1][2]))
        if width and self.time == "year" and self.maybe("limits row", 0.2):
            body.append([self.say("Limit", "Límite"), *[""] * (width - 1), 648, 1145, 518])
        return header, body

    def across(self, keys, page):
        def heading(year, period, _):
            cell = self.time_cells(year, period)[-1]
            return f"{self.say('Week', 'Semana')} {cell}" if self.time == "week" else cell

        pivot = not self.running and not self.trap and self.maybe("pivot")
        corner = self.say("Row Labels", "Etiquetas de fila") if pivot else self.random.choice(["Stock", ""])
        rows = [[self.count(*key, stock) for key in keys] for stock in self.stocks]
        names = list(map(self.name, self.stocks))
        if pivot:
            rows = [[*row, sum(row)] for row in rows]
            rows, names = [*rows, list(map(sum, zip(*rows, strict=True)))], [*names, "Grand Total"]
        header = [["Sum of Mortality", "Column Labels"]] * pivot
        header.append([corner, *(heading(*key) for key in keys), *["Total general"] * pivot])
        return header, [[name, *row] for name, row in zip(names, rows, strict=True)]

    def add_sheets(self, pages):
        if self.maybe("notes sheet", 0.3):
            pages["Read me"] = Page([["Prepared for the review panel"], ["Version", 3]])
        if self.maybe("limits sheet", 0.2):
            pages["Limits"] = Page([["Stock", "SML"], *([self.name(stock), 600] for stock in FORMS)])
        if not self.trap:
            self.add_copies(pages)
        if self.springs("revision"):
            pages["First report"] = self.summary("flag", error=3)
        if self.springs("draft sheet"):
            rows = [[self.name(stock), self.years[0], 7] for stock in FORMS]
            pages["Old"] = Page([["Stock", "Year", "Deaths"], *rows])

    def add_copies(self, pages):
        """Adds sheets that give the same deaths again."""
        if self.maybe("summary", 0.2):
            pages[self.say("Summary", "Resumen")[:7]] = self.summary(self.pick("flag", "area"))
        if self.maybe("pivot sheet", 0.2):
            rows = [
                [self.name(stock), *(self.yearly(year, stock) for year in self.years)]
                for stock in self.stocks
            ]
            rows.append(["Grand Total", *(sum(row[i + 1] for row in rows) for i in range(len(self.years)))])
            pages["Pivot"] = Page([["Sum of Deaths", "Column Labels"], ["Row Labels", *self.years], *rows])
        if self.language != "both" and self.year_in == "cells" and self.maybe("translation", 0.2):
            self.language = "es" if self.language == "en" else "en"
            self.deaths = self.say(*DEATHS[0])
            self.write_table(pages.setdefault(self.say("English", "Español"), Page()), self.years)

    def yearly(self, year, stock):
        return sum(count for key, count in self.counts.items() if (key[0], key[-1]) == (year, stock))

    def summary(self, by, error=0):
        """Returns the deaths of each year, cut another way. They are out by `error` in every stock."""
        heading, labels = self.say("Area", "Zona"), [self.say("North", "Norte"), self.say("South", "Sur")]
        if by == "flag":
            heading, labels = self.say("Flag", "Bandera"), ["Mexico", "Venezuela"]
        rows = [[self.say("Year", "Año"), heading, *map(self.name, self.stocks)]]
        for year in self.years:
            counts = [self.yearly(year, stock) + error for stock in self.stocks]
            rows += [
                [year, labels[0], *(n // 3 for n in counts)],
                [year, labels[1], *(n - n // 3 for n in counts)],
            ]
        return Page(rows)

    def saved(self, pages):
        if self.format == "xlsx":
            book, file = Workbook(), io.BytesIO()
            book.remove(book.active)
            margin = self.random.choice([0, 0, 1])
            for title, page in pages.items():
                sheet = book.create_sheet(title)
                for row in page.rows:
                    sheet.append([None] * margin + [None if cell == "" else cell for cell in row])
                for row, first, last in page.merged:
                    sheet.merge_cells(None, row, first + margin, row, last + margin)
            book.save(file)
            return "report.xlsx", file.getvalue()
        spelling = self.pick("%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d-%b-%Y")
        rows = [
            [f"{c:{spelling}}" if isinstance(c, datetime.date) else str(c) for c in row]
            for row in pages["Sheet1"].rows
        ]
        if self.format == "pdf":
            tabular = [row for row in rows if len(row) > 1]
            widths = [
                max(len(row[i]) for row in tabular if i < len(row)) + 3 for i in range(max(map(len, rows)))
            ]
            return "report.txt", "\n".join(
                "".join(map(str.ljust, row, widths)).rstrip() for row in rows
            ).encode()
        text = io.StringIO()
        csv.writer(text, delimiter=self.pick(",", ";", "\t")).writerows(rows)
        encoding = self.pick("utf-8", "utf-8-sig", "utf-16", "cp1252", "mac_roman", "cp850")
        try:
            return "report.csv", text.getvalue().encode(encoding)
        except UnicodeError:
            return "report.csv", text.getvalue().encode()


def outcome(disguise):
    """One of "right", "doubted" (and wrong), "refused" and "WRONG", with what the reader said."""
    try:
        check = assess.check_mortality(Contents(disguise.name, disguise.content), "1999")
    except assess.InputError as error:
        return "refused", str(error)
    found = check.frame.dropna(subset="mortality").set_index(["year", "stock"])["mortality"].to_dict()
    is_right = found == disguise.truth and check.frame["complete"].all()
    return "right" if is_right else "doubted" if check.doubts else "WRONG", " ".join(
        [*check.doubts, *check.read]
    )

"""The stocks of the AIDCP and the names that people give them, from `stocks.toml`."""

from difflib import get_close_matches

from assess.inputs.meaning import STOCK_LIST, Meaning, meaning
from assess.tables.words.spelling import key
from assess.text import Bilingual

STOCKS = tuple(STOCK_LIST["stocks"])  # in the order of SAB-07-05 Table 1, then OTHER
OTHER = "other"
NAMING = ("stock", "species", "form", "unlisted", "unidentified")  # the facets that name dolphins


def stock_id(name: str) -> str:
    """The id of a stock under any of its known spellings. Any other name comes back as typed."""
    said = meaning(name)
    return (is_a_name(said) and stock_in(said)) or name


def stock_name(stock: str) -> str:
    """The name to show for an id, in English and Spanish."""
    return Bilingual(*STOCK_LIST["stocks"][stock]["name"]) if stock in STOCKS else stock


def species_of(stock: str) -> str:
    return str(STOCK_LIST["stocks"].get(stock, {}).get("species", ""))


def is_a_name(said: Meaning) -> bool:
    """Whether it names dolphins, and says nothing else that matters."""
    return bool(said.of(*NAMING)) and Meaning(said - {("quantity", "stock")}).only(*NAMING, "neutral")


def stock_in(said: Meaning) -> str | None:
    """The one stock that it names. A form such as "Eastern" needs its species."""
    stocks, species = said.of("stock", "form"), said.of("species")
    if stocks == {OTHER}:
        return OTHER
    if len(stocks) != 1 or said.of("unlisted", "unidentified"):
        return None
    (stock,) = stocks
    return stock if species == {species_of(stock)} or (said.of("stock") and not species) else None


def is_unlisted(name: str) -> bool:
    """Whether these are dolphins of no listed stock, such as striped or coastal spotted."""
    said = meaning(name)
    return bool(said.of("unlisted", "unidentified")) and said.of("stock", "form") <= {OTHER}


def nearest_stocks(name: str) -> list[str]:
    """The stocks that an unknown name may be meant for."""
    said = meaning(name)
    if said.only("species", "neutral"):
        return [stock for stock in STOCKS if species_of(stock) in said.of("species")]
    by_key = {key(each): stock for stock in STOCKS for each in STOCK_LIST["stocks"][stock]["name"]}
    near = [by_key[each] for each in get_close_matches(key(name), by_key, n=1, cutoff=0.8)]
    alike = [stock for stock in STOCKS if species_of(stock) in said.of("species")]
    return near or [stock for stock in alike or STOCKS if stock in said.of("stock", "form")] or alike

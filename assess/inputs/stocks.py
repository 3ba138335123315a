"""The stocks of the AIDCP and the names that people give them, from `stocks.toml`."""

import tomllib
from collections.abc import Iterator
from itertools import product
from pathlib import Path

from assess.errors import suggestion
from assess.inputs.vocabulary import key, without_brackets
from assess.text import Bilingual, Text

_LIST = tomllib.loads(Path(__file__).with_name("stocks.toml").read_text("utf-8"))
STOCKS = tuple(_LIST["stocks"])  # in the order of SAB-07-05 Table 1, then OTHER
OTHER = "other"


def _keys(stock: str) -> Iterator[str]:
    entry = _LIST["stocks"][stock]
    yield from map(key, [stock, *entry["name"], *entry.get("spellings", [])])
    for species, form in product(_LIST["species"].get(entry.get("species"), []), entry.get("forms", [])):
        yield from (key(species) + key(form), key(form) + key(species))


_IDS = {spelling: stock for stock in STOCKS for spelling in _keys(stock)}
_SPECIES = {key(name): species for species, names in _LIST["species"].items() for name in names}


def stock_id(name: str) -> str:
    """The id of a stock under any of its known spellings. Any other name comes back as typed."""
    return _IDS.get(key(name)) or _IDS.get(key(_without_species_in_brackets(name)), name)


def stock_name(stock: str) -> str:
    """The name to show for an id, in English and Spanish."""
    return Bilingual(*_LIST["stocks"][stock]["name"]) if stock in STOCKS else stock


def stock_of_species(species: str, name: str) -> str:
    """The id of a stock listed under its species, as "Eastern" is under "Spinner dolphin"."""
    joined = stock_id(f"{without_brackets(species)} {name}")
    return joined if joined in STOCKS else stock_id(name)


def is_species(name: str) -> bool:
    return key(without_brackets(name)) in _SPECIES and stock_id(name) not in STOCKS


def unknown_stock(name: str) -> str:
    """The fault of a name that is no stock, with the nearest one that is."""
    names = [name for entry in _LIST["stocks"].values() for name in entry["name"]]
    return Text(
        '"{name}" is not a known stock. {remedy} Dolphins of no listed stock go under "other".',
        name=name,
        remedy=suggestion(name, names),
    )


def _without_species_in_brackets(name: str) -> str:
    """Only a species may be dropped: "Eastern spinner (coastal)" could be another stock."""
    before, _, bracketed = name.partition("(")
    return before if key(bracketed) in _SPECIES else name

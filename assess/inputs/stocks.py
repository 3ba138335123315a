"""The stocks of the AIDCP and the names that people give them, from `dolphins.toml`."""

from pathlib import Path

from assess.tables.words.vocabulary import GENERAL

DOLPHINS = GENERAL.extended(Path(__file__).with_name("dolphins.toml"))
STOCKS = tuple(DOLPHINS.stocks)  # in the order of SAB-07-05 Table 1, and then "other"

stock_id, stock_name = DOLPHINS.stock_id, DOLPHINS.stock_name

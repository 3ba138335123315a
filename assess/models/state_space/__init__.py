"""Process error on abundance, under which the path of a stock is hidden and must be integrated out."""

"""How words, numbers and dates are written in English and in Spanish."""

"""A study file to the fits, tables and figures that it asks for."""

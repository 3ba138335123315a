"""This package reads files as grids of cells, whatever the cells may mean."""

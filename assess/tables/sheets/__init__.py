"""Files as grids of cells, whatever the cells may mean."""

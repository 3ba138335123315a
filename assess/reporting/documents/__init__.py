"""The report of each command, made of `tables` and `charts`."""

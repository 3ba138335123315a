"""The tables that a scenario reads, each as a request to the reader."""

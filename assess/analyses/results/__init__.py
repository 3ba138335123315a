"""A fit and a posterior as users see them. `estimation` makes them from a scenario."""

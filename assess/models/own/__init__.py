"""A model that the user wrote as plain functions."""

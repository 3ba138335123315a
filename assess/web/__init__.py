"""The mortality check as a page on the user's own machine."""

"""Maximum likelihood: an `objective`, a `search` for its optimum, its `curvature`, and a `verdict`."""

extends: cape.yaml
mortality: {error: none}

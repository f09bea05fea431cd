"""For each family with a search, its nodes."""

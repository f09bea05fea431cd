"""Loading and solving: recipes, settings, the registries, and storage."""

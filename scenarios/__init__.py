"""The scenario schema, loading, and the bundled scenarios."""

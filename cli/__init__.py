"""The `metier` command."""

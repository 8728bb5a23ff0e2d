"""The connection to the hook host."""

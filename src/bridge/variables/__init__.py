"""The rows of the Variables and Watch views."""

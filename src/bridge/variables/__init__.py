"""The rows of the Variables and Watch views. rows.py answers the calls."""

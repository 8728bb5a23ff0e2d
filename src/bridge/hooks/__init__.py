"""The places at which gdb turns to hooks, and what hooks may ask in return. hooks.py joins them."""

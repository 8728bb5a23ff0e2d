"""gdb's own state: which processes it has, its settings, and counters that tell when a cache is stale."""

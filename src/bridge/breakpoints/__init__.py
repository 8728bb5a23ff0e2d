"""Breakpoints that need more than gdb's own: hit counts, log messages, and places in generated code."""

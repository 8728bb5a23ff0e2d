"""What guest debuggers need of gdb: traps, runs that the user does not see, and steps that cross languages."""

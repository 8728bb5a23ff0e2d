"""
Workarounds for faults in gdb, one to a file, so that each can be retired by itself.

Each file opens with what it does, then "Fault:", then "Needed by:" with the versions of gdb that show the fault.
"""

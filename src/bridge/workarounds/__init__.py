"""
Workarounds for faults in gdb, one to a file, so that each can be retired by itself. Those that need no Python are in
src/gdb/workarounds/. Each file opens with the same four entries: Fault, Versions, Remedy and To retire.
"""

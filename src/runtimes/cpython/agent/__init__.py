"""
Runs inside the debugged Python, and stops it at lines. It may start before the standard library can be imported, and
must not change what the program imports, so it uses built-in modules alone.
"""

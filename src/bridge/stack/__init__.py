"""gdb's frames as plain data, and what the frame filters of gdb scripts make of them."""

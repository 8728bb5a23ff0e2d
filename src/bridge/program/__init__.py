"""Facts about the program: its process, memory, loaded files, registers and symbols."""

"""Finishes opening the program's pseudo-terminal, which takes system calls that Node lacks."""
import fcntl
import os
import struct
import termios

_TIOCGPTN = 0x80045430
_TIOCSPTLCK = 0x40045431
# Python's termios lacks it.
_IUTF8 = 0x4000


def unlock(descriptor: int) -> str:
    fcntl.ioctl(descriptor, _TIOCSPTLCK, struct.pack("i", 0))
    (number,) = struct.unpack("I", fcntl.ioctl(descriptor, _TIOCGPTN, bytes(4)))
    # Pass the program's output on as it is written, with no carriage returns added.
    attributes = termios.tcgetattr(descriptor)
    attributes[1] &= ~termios.OPOST
    # Backspace then erases a whole character, not its last byte.
    attributes[0] |= _IUTF8
    termios.tcsetattr(descriptor, termios.TCSANOW, attributes)
    os.set_inheritable(descriptor, False)
    return f"/dev/pts/{number}"

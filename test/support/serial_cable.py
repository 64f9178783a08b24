"""Makes a pseudo-terminal, and links its device at argv[1].

Its far end is joined to stdin and stdout, or with --echo to itself. The end of stdin unplugs it.
"""
import os
import sys
import threading
import tty


def copy(source, target):
    with open(target, "wb", closefd=False) as output:
        while data := os.read(source, 65536):
            output.write(data)
            output.flush()


master, slave = os.openpty()
tty.setraw(slave)
os.symlink(os.ttyname(slave), sys.argv[1])
threading.Thread(target=copy, args=(master, master if "--echo" in sys.argv else 1), daemon=True).start()
os.write(2, b"ready")
copy(0, master)
os.unlink(sys.argv[1])

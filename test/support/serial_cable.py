"""Makes a pseudo-terminal, links its device at argv[1], and joins its far end to stdin and stdout."""
import os
import select
import sys
import tty

master, slave = os.openpty()
tty.setraw(slave)
os.symlink(os.ttyname(slave), sys.argv[1])
os.write(2, b"ready")
try:
    while True:
        for source in select.select([0, master], [], [])[0]:
            data = os.read(source, 4096)
            if not data:
                sys.exit()
            os.write(master if source == 0 else 1, data)
finally:
    os.unlink(sys.argv[1])

default_fqbn: arduino:zephyr:unoq

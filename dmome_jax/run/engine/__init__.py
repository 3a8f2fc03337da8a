"""The loop of a run.

The device takes steps in chunks of about 0.2 s (`steps`), and between chunks the host is in
charge (`runner`). It sets the next chunk's `limits`, enlarges the archive (`capacity`), and
records effort and history (`log`). A driver (`drivers`) decides how a chunk is computed: as one
loop, on threads, or for many seeds at once.
"""

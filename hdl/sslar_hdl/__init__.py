"""The synthesizable sensor core, in Amaranth."""

import time

#: A source file that is newer than this may differ from the code that is running.
_IMPORTED_AT = time.time()

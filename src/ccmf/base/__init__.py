"""This package holds what all others use: errors, files, text, wording, memory and keys."""

import time

# Every other module of ccmf is read after this one.
IMPORTED_AT = time.time()

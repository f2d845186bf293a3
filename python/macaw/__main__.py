"""Estimates each frame in a file of cf32_le samples:

    python -m macaw capture.sigmf-meta capture.sigmf-data
"""
import sys

from . import MacawError, main

if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    try:
        main(*sys.argv[1:])
    except (MacawError, OSError, ValueError) as refusal:
        sys.exit(f"macaw: {refusal}")

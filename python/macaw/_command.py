"""What `python -m macaw` runs."""
import json

import numpy as np

from ._estimator import Estimator


def main(system_file: str, samples_file: str) -> None:
    """Prints a line of JSON for each frame in a file of cf32_le samples, and for each of its users."""
    with Estimator(system_file) as estimator, open(samples_file, "rb") as samples:
        frame = np.empty(estimator.frame_shape, np.complex64)
        number = 0
        while (length := samples.readinto(frame.data)) == frame.nbytes:
            for result in estimator.estimate_users(frame):
                print(json.dumps({"frame": number, **result}))
            number += 1
        if length:
            raise ValueError(f"{samples_file} ends {length} bytes into frame {number}, which needs {frame.nbytes}")

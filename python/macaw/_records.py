"""The records that the `macaw` command writes."""
from base64 import b64decode
from typing import Any, Mapping

import numpy as np
from numpy.typing import NDArray


def decode_channel(record: Mapping[str, Any]) -> NDArray[np.complex64] | None:
    """The channel that `--channel-step` has put into a record, as [group, port]. None if the record has no estimate.

    record: one line of the command's output, as `json.loads` gives it.
    """
    if "channel" not in record:
        return None
    field = record["channel"]
    return scaled(np.frombuffer(b64decode(field["values"], validate=True), "<i2").reshape(-1, field["ports"], 2), field["scale"])


def scaled(parts: NDArray[np.int16], scale: float) -> NDArray[np.complex64]:
    """Joins the I and Q along the last axis."""
    return np.asarray(scale * (parts[..., 0] + 1j * parts[..., 1]), np.complex64)

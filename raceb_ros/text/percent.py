"""Shares in words."""

import math


def percent(share: float, decimals: int = 0) -> str:
    """A share rounded down, so that it never seems to reach a mark that it misses, such as 100%."""
    scale = 10**decimals
    return f"{math.floor(100 * scale * share + 1e-9) / scale:.{decimals}f}%"

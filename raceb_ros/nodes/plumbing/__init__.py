"""What the nodes share: parameters, topics, bytes, diagnostics, starting and stopping. Private."""

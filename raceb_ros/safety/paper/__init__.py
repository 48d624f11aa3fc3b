"""The paper's filter. Private."""

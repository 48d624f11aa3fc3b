"""The certified filter for one joint. Private."""

"""The certified filter for an arm (docs/theory.md, "Arm"). It needs the `arm` extra."""

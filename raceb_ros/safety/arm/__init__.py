"""The certified filter for an arm (docs/theory.md, "The arm's filter"). Private."""

"""Array types and solvers that know nothing of robots. Private."""

"""A simulated arm under a real controller_manager, for the benchmark and for test/controller/."""

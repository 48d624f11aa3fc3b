"""Regression rows for one joint. Private."""

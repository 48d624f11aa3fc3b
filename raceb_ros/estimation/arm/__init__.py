"""Regression rows for an arm. Private."""

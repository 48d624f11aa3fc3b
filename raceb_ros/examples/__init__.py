"""Worked examples of models of your own. Private: copy one, do not import it."""

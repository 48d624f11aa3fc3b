"""The nodes behind RViz and rqt_plot. Private."""

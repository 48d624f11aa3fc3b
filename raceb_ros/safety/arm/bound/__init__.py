"""The bound on how far q̈ can be from the model's prediction, along any direction."""

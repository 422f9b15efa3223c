"""The integrated models' log densities and their gradients."""

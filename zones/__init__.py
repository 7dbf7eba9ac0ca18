"""The sea: zones, their graph, geometry, distances and diffusion."""

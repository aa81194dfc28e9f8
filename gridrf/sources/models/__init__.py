"""The flux models on labelled arrays. Their equations are in `physics.land`."""

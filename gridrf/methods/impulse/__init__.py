"""Forcing through time, by the impulse response of each gas."""

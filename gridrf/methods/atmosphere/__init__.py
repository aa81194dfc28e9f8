"""The response of a changing atmosphere, which FaIR gives for pulses of each gas."""

"""From stored numbers to values: fill values, valid ranges, packing and classes."""

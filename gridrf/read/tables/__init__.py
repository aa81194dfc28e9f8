"""Tables as people keep them: any delimiter, decimal mark or preamble, long or wide."""

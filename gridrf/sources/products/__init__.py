"""Published maps by name: the catalogue of products, and the check of their totals."""

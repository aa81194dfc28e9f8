"""The way in: formats give stored variables, one decoder unpacks them, and interpretation makes fields."""

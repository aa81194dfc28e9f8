"""Recipes: their schema, their files, and the lazy plan that each one stands for."""

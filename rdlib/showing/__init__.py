"""Plots, sliders and exercise checks."""

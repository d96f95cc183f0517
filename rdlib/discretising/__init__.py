"""Quadrature and piecewise linear finite elements, in one, two and three dimensions."""

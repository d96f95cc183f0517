"""Iterations and preconditioners. They see matrices and operators, never a problem."""

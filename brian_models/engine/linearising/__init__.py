"""A mass's equations as a vector field with its Jacobian, for steady states and bifurcations."""

"""Goals as p-norms over sampled regions: the form of large arrays, which needs no Jacobian."""

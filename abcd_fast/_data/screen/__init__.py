"""What a screen adds to a table: covariates, raw counts, and more genes than can be modelled."""

"""The surrogates that are trained on the reference model. `shipped` has the records, plots and C of ours."""

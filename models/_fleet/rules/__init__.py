"""The rules of the model, compiled, for every solver to use."""

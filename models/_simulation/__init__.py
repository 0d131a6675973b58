"""Discrete-event simulation: experiments on the compiled engine, and what can honestly be said from them."""

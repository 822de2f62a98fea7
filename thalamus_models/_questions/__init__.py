"""Questions that take many sweeps to answer: comparing models, and fitting one."""

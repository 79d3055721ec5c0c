"""Users' code: naming it, loading it, placing its faults, and ending it if it hangs."""

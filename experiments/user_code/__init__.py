"""Users' own functions: finding them, fingerprinting them and carrying them to workers."""

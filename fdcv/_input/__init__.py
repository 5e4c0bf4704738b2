"""From whatever a user passes to clean arrays, or to an error that names the cause."""

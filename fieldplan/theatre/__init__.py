"""The theatre file: schema, loading, and the bundled theatres."""

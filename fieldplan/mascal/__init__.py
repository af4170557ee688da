"""Mass casualties: who is fetched by which vehicle, in what order, and to which bed."""

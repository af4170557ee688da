"""Road networks: directed graphs with closures and reduced speed, and the shortest times over them."""

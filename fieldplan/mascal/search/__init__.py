"""The compiled search. It knows numbers only: no names, files or clocks."""

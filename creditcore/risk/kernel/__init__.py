"""The compiled inner loops. Importing these modules imports Numba, so it is left until a simulation starts.

Each loop runs over one block of scenarios, in cache, and is free of branches and library calls so
that LLVM vectorises it. Numba's cache notices changes to a function's own file only: after editing
one module here, delete `__pycache__`.
"""

"""How far a run with finitely many households is likely to be from the path of infinitely many.

`noise` measures the error that chance would cause if prices stayed fixed, from where the households now are.
`feedback` finds how prices and households then answer it. `errors` puts the two together, and `tables` adds the
result to a run's tables.
"""

"""The kinds of economy, the stationary solver, stability and policy games.

One axis order holds everywhere: sector first, then origin, then destination. So a flow is
`flows[sector, origin, destination]`, movers are `movers[origin, destination]`, and a quantity by
region and sector is `x[sector, region]`.
"""

"""A federation whose regions set their own taxes (Groenewold, Hagger and Madden, 2001).

Each region makes one good from labour, with diminishing returns, and its residents share the profits. Its government
taxes payrolls to buy a public good, to which the federal government adds a transfer that may be negative.
Per head, with the paper's equation numbers:

    Y = A L^(α - 1)        output (4)
    W (1 + T) ∝ Y          labour is paid its marginal product (16)
    GR = T W               the regional budget (17)
    Σ L GF = 0             the federal budget (18)
    C = Y - GR             private consumption (22)
    U = C^γ (GR + GF)^δ    utility (1), with γ + δ = 1

An optimising government chooses T to maximise U, which keeps C / (GR + GF) at its baseline value (21).
"""

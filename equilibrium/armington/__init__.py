"""An Armington economy with nested CES functions, calibrated to a social accounting matrix.

It joins two models. From Lochindaratn (2007) come household, government and investment accounts, unemployment on a
wage curve, exchange rates, and Cournot and monopolistic competition. From Jones (1988, Essay I, Appendix I) come the
five levels of nests, mobile capital, a federal government, and migrants who keep their tastes and their property.

Every baseline price is 1, so a price is a ratio to the baseline and a quantity is a value at baseline prices.
`system.py` lists the unknowns and the equations.
"""

"""A region whose manufacturers set prices as mark-ups (Hazledine, 1980).

The region ("home") trades with a partner, such as the rest of its country, and with the world. Primary sectors take
world prices. Manufacturers weigh their costs against rivals' prices, sell what is demanded, and close their dearest
plants when margins fall. Services price at cost. Prices never depend on quantities, so the model is recursive:
instruments give prices, prices give shipments, and shipments give the accounts.

A change is a fraction of the baseline. Arrays are `[sector]` or `[flow, sector]`, with flows in the order of
`data.FLOWS`. Equation numbers are the paper's.
"""

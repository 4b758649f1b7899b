"""The core economy: Eaton-Kortum trade with input-output links, tariffs and federal transfers.

It is the model of Tombe and Winter (2019), equations 4-14 and 24-29, in exact changes from an observed baseline,
with the tariffs of Caliendo and Parro (2015).
"""

"""The core economy: Eaton-Kortum trade with input-output links, tariffs and federal transfers.

Every unknown is a ratio to its observed value. Equation numbers refer to Tombe and Winter (2019); tariffs enter
as in Caliendo and Parro (2015).
"""

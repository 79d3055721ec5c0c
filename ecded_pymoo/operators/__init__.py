"""The replaceable parts of OSADE and L-OSADE: plain functions on whole arrays.

``algorithms/roles.py`` has their contracts.
"""

"""The replaceable parts of OSADE: plain functions on whole arrays.

``algorithms/roles.py`` has their contracts.
"""

"""The replaceable parts of OSADE: plain functions on whole arrays. ``roles`` has the contracts."""

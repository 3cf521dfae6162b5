"""The search for one best schedule when limits or requirements tie the components together.

It builds on `search`, and uses its words and these. `tree.py` puts the other files together.

rule
    A limit, a requirement, or a job's need of a shutdown. `terms.py` gives each a price.
node
    A set of patterns that waits to be searched, with a dual bound on its schedules.
use
    For each period, the share of the latest trials of prices in which it was a shutdown.
reduced cost
    How far a plan's value at the prices is over that of its component's best plan.
"""

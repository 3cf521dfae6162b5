"""The search for the whole front. It builds on `search`, and uses its words and these:

layer
    The schedules with one number of paid shutdowns, or that number.
box
    A part of objective space that no known point dominates, given by its top *corner*.
plane
    A weighting of the losses with a dual bound on its value. No schedule lies under a plane.
depth
    The factor by which a box must shrink to lie under some plane. At 1 or less it is empty.
"""

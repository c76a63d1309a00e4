"""Plans the cheapest chain of steps from one sample rate to another.

No factor of `up` is shared with one of `down`, so a chain equals one filter at the rate fs · up, whose response is
the product of the steps' responses. One step, the sharp one, makes the transition. Being periodic, it also passes
a band around each multiple of its rate, called a zone here, and each other step has only to stop some of those.
"""

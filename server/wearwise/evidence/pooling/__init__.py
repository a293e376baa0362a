"""Learning across assets: class priors, the weight of old years, and the plant's shared levels.

`model.py` has the flow, and docs/methods/pooling.md states the model.
"""

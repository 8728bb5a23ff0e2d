from . import _CALLS, held_values, hit_rules

_CALLS.update(held_values.install())
_CALLS.update(hit_rules.install())

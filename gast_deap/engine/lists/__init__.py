"""Quick searches on a plain list of operations, where only lateness costs and spans are constant.

Nothing waits on purpose there, so times need no care, and a move costs a fraction of one on the
timeline. Each search only proposes an order; the timeline decodes it.
"""

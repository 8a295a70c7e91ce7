"""The sites' state in the compacted state topic: the layout of its checkpoints, and the Faust table for them."""

"""What a dataset says: who wins where, by how much, and what that rests on.

`rankings` ranks the policies, and `comparisons` sets one against another. `record` has the one
sentence for such comparisons. Each other module is one part of the answer, with its sentences.
"""

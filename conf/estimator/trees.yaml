# A combined model: extremely randomised trees.
name: trees

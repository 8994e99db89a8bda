"""The questions that a command's flags and a report put to a result, each stated once.

Nothing here imports a numerical library until it answers, so ``mixzoo --help`` is instant.
"""

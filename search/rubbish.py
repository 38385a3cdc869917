"""The error for a plug-in that returns what it must not."""


class Rubbish(TypeError):
    """The `method` of `author` is at fault, though no traceback passes through it."""

    def __init__(self, author: object, method: str, fault: str) -> None:
        super().__init__(fault)
        self.author, self.method = author, method

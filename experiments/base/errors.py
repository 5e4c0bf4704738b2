"""What the engine raises."""


class StudyError(ValueError):
    """A study, an argument or a results folder is at fault. The message says where and why."""


class RunError(RuntimeError):
    """A run could not go on. Its finished blocks are kept."""

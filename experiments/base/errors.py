"""What the engine raises, and how it words what others raise."""


class StudyError(ValueError):
    """A study, an argument or a results folder is at fault. The message says where and why."""


class RunError(RuntimeError):
    """A run could not go on. Its finished blocks are kept."""


class CrashError(RunError):
    """A user's function ended its process. The same run would end there again."""


def describe(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"[:300].encode(errors="replace").decode()
